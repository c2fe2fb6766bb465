"""What each rule of the automatic path is worth: mean ACC with it turned off, at seed 0.

By default on the sets that played no part in choosing the rules, cut to 3,000 images.
"""

import warnings
from collections import defaultdict
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np

import tbtlrr_native as tb
from common import HELD_OUT, Array, header, parser, row, thinned, unpacked
from cut import CONDITIONS, THINNING
from tbtlrr_native._auto.graph import Cutter
from tbtlrr_native._estimators import auto

MOST_IMAGES = 3000


def with_options(**changes: Any) -> AbstractContextManager[Any]:
    usual = vars(Cutter)["options"].fget

    def options(cutter: Cutter) -> Any:
        result = usual(cutter)
        for name, value in changes.items():
            setattr(result, name, value)
        return result

    return patch.object(Cutter, "options", property(options))


def without_priors() -> AbstractContextManager[Any]:
    usual = Cutter.weights
    return patch.object(Cutter, "weights", lambda cutter, gaps, _: usual(cutter, gaps, []))


VARIANTS = {
    "everything": nullcontext(),
    "modularity alone": with_options(resolutions=[1.0], linkage_exponents=[]),
    "no refinement": with_options(refine=False),
    "no widening": with_options(fragmented_conductance=0),
    "no rule for even classes": with_options(balance_tolerance=0),
    "clusters of three images count": with_options(min_cluster_share=0),
    "no priors on the views": without_priors(),
}


def scores(images: Array, truth: Array, count: int | str) -> dict[str, float]:
    """The views are solved once, because no variant changes them."""
    solve, solved = auto.solve_best_views, []

    def solve_once(*given: Any) -> Any:
        solved[:] = solved or [solve(*given)]
        return solved[0]

    result = {}
    for title, change in VARIANTS.items():
        with change, patch.object(auto, "solve_best_views", solve_once):
            labels = tb.AutoTBTLRR(count, random_state=0).fit_predict(images)
        result[title] = 100 * tb.metrics.accuracy(truth, labels)
    return result


def main() -> None:
    args = parser(__doc__, HELD_OUT).parse_args()
    warnings.simplefilter("ignore", UserWarning)
    found = defaultdict(list)
    for name in args.sets:
        with unpacked(args.data, name) as (images, truth, k):
            images, truth = images[:MOST_IMAGES], truth[:MOST_IMAGES]
            kept = thinned(truth, THINNING)
            cases = (images, truth, k), (images[kept], truth[kept], k), (images, truth, "auto")
            for condition, case in zip(CONDITIONS, cases, strict=True):
                for title, score in scores(*case).items():
                    found[title, condition].append(score)
    header("variant", *CONDITIONS, "mean")
    for title in VARIANTS:
        means = [float(np.mean(found[title, condition])) for condition in CONDITIONS]
        row([title, *means, float(np.mean(means))])


if __name__ == "__main__":
    main()
