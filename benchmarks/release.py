"""Whole fits against another release, taking turns: speed, peak memory and ACC."""

import json
import statistics
import subprocess
import sys
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

import tbtlrr_native as tb
from common import header, load, parser, peak_memory_gb, read_fashion, row, timed
from damage import KINDS

UNTUNED = {"beta": "auto", "power": "auto"}
ALL_AUTO = UNTUNED | {"lam": "auto"}
DAMAGE = "20% added, sigma 0.1"
CASES: dict[str, tuple[str | int, dict[str, Any]]] = {
    "float64": ("yaleb28", {}),
    "float32": ("yaleb28", {"dtype": "float32"}),
    "sparse": ("yaleb28", {"lam": 0.1, "beta": 100}),
    "yaleb38": ("yaleb38", {}),
    "untuned-yaleb28": ("yaleb28", ALL_AUTO),
    "untuned-mnist": ("mnist", ALL_AUTO),
    "damaged-yaleb28": ("yaleb28", ALL_AUTO),
    "damaged-mnist": ("mnist", ALL_AUTO),
    # For these, DATA holds Fashion-MNIST's four IDX files.
    "7000": (7000, UNTUNED | {"dtype": "float32"}),
    "70000": (70_000, UNTUNED | {"dtype": "float32"}),
}


def fit(folder: Path, case: str) -> list[float]:
    source, options = CASES[case]
    if isinstance(source, int):
        images, truth = (array[:source] for array in read_fashion(folder))
    else:
        images, truth, _ = load(folder, source)
    if case.startswith("damaged"):  # In parts, so that this does not set the peak of memory.
        random, parts = np.random.default_rng(0), np.array_split(images, 20)
        images = np.concatenate([KINDS[DAMAGE](p / 255, random).astype(np.float32) for p in parts])
    warnings.simplefilter("ignore", tb.SeparationWarning)
    model = tb.TBTLRR(len(set(truth)), random_state=0, **options)
    labels, seconds = timed(model.fit_predict, images)
    return [seconds, peak_memory_gb(), 100 * tb.metrics.accuracy(truth, labels), zlib.crc32(labels)]


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--against", metavar="PYTHON", help="one that has the other release")
    options.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES)[:-2])
    options.add_argument("--repeats", type=int, default=3)
    args = options.parse_args()
    if args.against is None:
        print(json.dumps([fit(args.data, case) for case in args.cases]))
        return
    header(
        "case", "speed", "seconds", "theirs", "peak GB", "theirs", "ACC", "theirs", "same labels"
    )
    for case in args.cases:
        runs = [
            json.loads(subprocess.check_output([python, __file__, args.data, "--cases", case]))[0]
            for python in [sys.executable, args.against] * args.repeats
        ]
        ours, theirs = ([*map(statistics.median, zip(*runs[i::2], strict=True))] for i in (0, 1))
        is_same = ours.pop() == theirs.pop()
        cells = [theirs[0] / ours[0], *(x for pair in zip(ours, theirs, strict=True) for x in pair)]
        row([case, *(f"{cell:.2f}" for cell in cells), is_same])


if __name__ == "__main__":
    main()
