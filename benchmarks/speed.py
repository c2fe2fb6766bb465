"""A whole fit against NumPy and PyTorch, two threads against one, and the arithmetic rate."""

import statistics
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import tbtlrr_native as tb
from array_baseline import Baseline, spectral_labels
from common import Array, header, load, parser, row, timed
from tbtlrr_native import _core

SETTINGS = {
    "idle": {"lam": 1.0, "beta": 1.0, "power": 0.1},
    "active": {"lam": 0.1, "beta": 100.0, "power": 0.1},
}


def median_times(jobs: dict[str, Callable[[], Any]], repeats: int) -> dict[str, tuple[Any, float]]:
    """The jobs take turns, so that a busy spell of the machine slows them all."""
    seconds, results = defaultdict(list), {}
    for _ in range(repeats):
        for name, job in jobs.items():
            results[name], elapsed = timed(job)
            seconds[name].append(elapsed)
    return {name: (results[name], statistics.median(seconds[name])) for name in jobs}


def whole_fits(images: Array, truth: Array, k: int, repeats: int) -> None:
    import torch

    def run(baseline: Baseline, settings: dict[str, float]) -> Array:
        return spectral_labels(baseline.affinity(images, **settings), k)

    header(
        "precision",
        "sparse term",
        "native, s",
        "NumPy",
        "PyTorch",
        "over the faster",
        "ACC of each",
    )
    for dtype, (term, settings) in product(("float64", "float32"), SETTINGS.items()):
        model = tb.TBTLRR(k, dtype=dtype, random_state=0, **settings)
        jobs: dict[str, Callable[[], Any]] = {"native": partial(model.fit_predict, images)}
        jobs |= {xp.__name__: partial(run, Baseline(xp, dtype), settings) for xp in (np, torch)}
        labels, seconds = zip(*median_times(jobs, repeats).values(), strict=True)
        scores = ", ".join(f"{100 * tb.metrics.accuracy(truth, found):.1f}" for found in labels)
        row([dtype, term, *seconds, min(seconds[1:]) / seconds[0], scores])


def denoising_flops(data: Array, basis: Array) -> float:
    """The products that TRPCA needs, counted from the ranks in a NumPy run of the same steps."""
    tubes, rows, cols = data.shape
    counts = []

    def count(examined: Array, ranks: Array) -> None:
        live = len(np.trim_zeros(ranks, "b"))
        per_entry = 2 * tubes * (tubes + live) + min(rows, cols) * examined.sum() + 4 * ranks.sum()
        counts.append(float(per_entry) * rows * cols)

    Baseline().denoise(data, basis, count)
    return sum(counts)


def solver(images: Array, repeats: int) -> None:
    data, basis = Baseline().prepare(images)
    flops = denoising_flops(data, basis)
    options = _core.Options()
    header("solver", "1 thread, s", "2 threads, s", "ratio", "TRPCA GFLOP/s", "matmul GFLOP/s")
    for dtype in ("float64", "float32"):
        tensor = np.asfortranarray(data.transpose(1, 2, 0), dtype)
        square = np.ones((2500, 2500), dtype)
        jobs: dict[str, Callable[[], Any]] = {
            "one": partial(_core.represent, tensor, options, False, None, None, 1, None),
            "two": partial(_core.represent, tensor, options, False, None, None, 2, None),
            "trpca": partial(_core.trpca, tensor, options.transform, options.denoising, 2, None),
            "matmul": partial(np.matmul, square, square),
        }
        one, two, trpca, matmul = (time for _, time in median_times(jobs, repeats).values())
        rates = flops / trpca / 1e9, 2 * len(square) ** 3 / matmul / 1e9
        row([dtype, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}", *rates])


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--set", default="yaleb28")
    options.add_argument("--repeats", type=int, default=1)
    options.add_argument("--only", choices=("fits", "solver"))
    args = options.parse_args()
    images, truth, k = load(args.data, args.set)
    tb.show_config()
    if args.only != "solver":
        whole_fits(images, truth, k, args.repeats)
    if args.only != "fits":
        solver(images, 3 * args.repeats)  # Shorter jobs vary more.


if __name__ == "__main__":
    main()
