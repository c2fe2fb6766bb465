"""TBTLRR at settings that were tuned on the true labels: ACC, time and peak memory."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import tbtlrr_native as tb
from common import SEEDS, header, load, parser, peak_memory_gb, row, timed

SETTINGS: dict[str, dict[str, Any]] = {
    "orl": {"lam": 0.1, "beta": 100, "power": 8},
    "umist": {"lam": 10, "beta": 1, "power": 16},
    "yaleb28": {"lam": 1, "beta": 1, "power": 0.1},
    "notting_hill": {"lam": 1, "beta": 0.001, "power": 8, "tube_axis": "height"},
    "mnist": {"lam": 1, "beta": 0.001, "power": 8},
}


def measure(folder: Path, name: str) -> list[object]:
    images, truth, k = load(folder, name)
    scores, seconds = [], []
    for seed in SEEDS:
        labels, elapsed = timed(
            tb.TBTLRR(k, random_state=seed, **SETTINGS[name]).fit_predict, images
        )
        scores.append(100 * tb.metrics.accuracy(truth, labels))
        seconds.append(elapsed)
    return [name, SETTINGS[name], np.mean(scores), np.median(seconds), f"{peak_memory_gb():.2f}"]


def main() -> None:
    args = parser(__doc__, list(SETTINGS)).parse_args()
    header("set", "settings", "ACC", "seconds", "peak GB")
    for name in args.sets:
        # A process for each set, so that each has its own peak.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            row(pool.submit(measure, args.data, name).result())


if __name__ == "__main__":
    main()
