"""Loads the NumPy programs that the native one is compared with."""

import argparse
import runpy
from pathlib import Path
from typing import Any

import numpy_baseline


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--also",
        type=Path,
        metavar="FILE.py",
        help="another program with affinity(images, lam, beta, power) and spectral_labels(w, k)",
    )


def load(also: Path | None) -> dict[str, dict[str, Any]]:
    programs = {"NumPy": vars(numpy_baseline)}
    if also:
        programs[also.name] = runpy.run_path(str(also))
    return programs
