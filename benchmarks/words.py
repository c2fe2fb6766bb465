"""The backbone "best", and classes from words. Figures are in per cent, the mean of three seeds.

The words are the folders' names, and true labels are the answers.
"""

import re
import warnings
from copy import copy
from pathlib import Path

import numpy as np

import tbtlrr_native as tb
from common import PHOTOS, SEEDS, Array, parser, table, unpacked

SURE = 0.9
WORDNET = {
    "n01440764": "tench", "n02102040": "English springer", "n02979186": "cassette player",
    "n03000684": "chain saw", "n03028079": "church", "n03394916": "French horn",
    "n03417042": "garbage truck", "n03425413": "gas pump", "n03445777": "golf ball",
    "n03888257": "parachute",
}  # fmt: skip
COLUMNS = (
    "ACC", "2 answers", "5 answers", "words", "words and 2 answers", "agreement", "mean confidence",
    "sure", "sure and wrong",
)  # fmt: skip


def as_words(folder: str) -> str:
    return WORDNET.get(folder) or re.sub("(?<=[a-z])(?=[A-Z])", " ", folder)


def named_rightly(model: tb.AutoTBTLRR, truth: Array, rounds: int) -> list[float]:
    """At first, and after each round of an answer for each class."""
    model, shares = copy(model), []
    for number in range(rounds + 1):
        asked = model.ask(len(set(truth)) * (number > 0))
        shares.append(np.mean(model.answer(asked, truth[asked]).names_of(model.labels_) == truth))
    return shares


def figures(paths: Array, seed: int) -> list[float]:
    truth = np.array([as_words(path.parent.name) for path in paths], object)
    classes = sorted(set(truth))
    plain = tb.AutoTBTLRR(len(classes), backbone="best", random_state=seed).fit(paths)
    worded = tb.AutoTBTLRR(classes=classes, random_state=seed).fit(paths)
    alone, with_words = named_rightly(plain, truth, 5), named_rightly(worded, truth, 2)
    names = worded.names_of(worded.labels_)
    confidence = worded.confidence_ * np.not_equal(names, None)
    is_sure = confidence >= SURE
    return [
        tb.metrics.accuracy(truth, plain.labels_),
        *(alone[2], alone[5], with_words[0], with_words[2], worded.word_agreement_),
        *(confidence.mean(), is_sure.mean(), np.mean(is_sure & (names != truth))),
    ]


def scores(folder: Path, name: str) -> Array:
    with unpacked(folder, name) as (paths, _, _):
        return 100 * np.mean([figures(paths, seed) for seed in SEEDS], axis=0)


def main() -> None:
    args = parser(__doc__, PHOTOS).parse_args()
    for category in (tb.SeparationWarning, tb.WordsWarning):
        warnings.simplefilter("ignore", category)
    table(COLUMNS, ((name, scores(args.data, name)) for name in args.sets))


if __name__ == "__main__":
    main()
