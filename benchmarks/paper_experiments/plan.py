"""What is searched. Every method gets the same powers, and the slow ones fewer solver settings."""

from typing import Any

Setting = dict[str, Any]

SETS = ("orl", "umist", "yaleb28", "ucsd", "notting_hill", "mstar", "gtsrb", "mnist")
STUDY_SETS = SETS[:4]  # Those of the paper's ablation and noise studies.
GRID_SETS = SETS[:5]  # Those of under 2,000 images.
SMALL_SETS = ("orl", "umist", "ucsd")  # Those of under a million pixels in all.
MATRIX_METHODS = ("LLRR", "IRFLLRR", "TS1LLRR", "ESCFE")
METHODS = (*MATRIX_METHODS, "TLRR", "ETLRR", "BTLRR", "TBTLRR")
AS_PRINTED = "TBTLRR as printed"
SVD_SIGNS = "TBTLRR with the SVD's signs"
SIGN_FREE = "TBTLRR with the sign-free fusion"
SOLVED = "TBTLRR solved"
UNTUNED = "TBTLRR untuned"  # It has no settings, and is in the noise study alone.
# What might explain the gap to the paper's figure on mnist.
VARIANTS = ("exact sharpening", "the SVD's signs", *(f"random signs {draw}" for draw in range(4)))

GRID = tuple(10.0**exponent for exponent in range(-5, 4))  # The paper's, for lam and for beta.
NOISE_LEVELS = (0.1, 0.2, 0.35)


def _each(name: str, *values: float | None, **fixed: Any) -> list[Setting]:
    return [{name: value} | fixed for value in values]


_TBTLRR: list[Setting] = [
    {"lam": 1, "beta": 1},
    {"lam": 0.1, "beta": 100},  # The sparse term is active here.
    {"lam": 1, "beta": 0.001},
    {"lam": 1, "beta": 0.001, "tube_axis": "height"},
]


# At its optimum the model uses far fewer directions for a given beta, so the small ones differ.
_SOLVED: list[Setting] = [
    {"lam": 1, "beta": 1, "solver": "optimal"},
    {"lam": 0.1, "beta": 100, "solver": "optimal"},
    {"lam": 1, "beta": 0.01, "solver": "optimal"},
    {"lam": 1, "beta": 0.01, "solver": "optimal", "tube_axis": "height"},
]


def _tbtlrr_with(**changes: Any) -> list[Setting]:
    return [setting | changes for setting in _TBTLRR]


def _solved_with(**changes: Any) -> list[Setting]:
    return [setting | changes for setting in _SOLVED]


# Smaller searches take the first entries.
SETTINGS: dict[str, list[Setting]] = {
    "LLRR": _each("lam", 0.01, 0.003, 0.001, 0.03),
    "IRFLLRR": _each("lam", 1, 0.3, 0.1, 3),
    "TS1LLRR": _each("lam", 0.01, 0.003, 0.001, 0.03),
    "ESCFE": _each("lam", 0.005, 0.001, 0.0003, 0.02),
    "TLRR": _each("lam", None, 0.0003, 0.001, 0.03),
    "ETLRR": _each("beta", 0.2, 0.01, 0.05, 1),
    "BTLRR": _each("lam", None, 0.0003, 0.001, 0.03),
    "TBTLRR": _TBTLRR,
    AS_PRINTED: _tbtlrr_with(sharpening=None, mu=1e-7),
    SVD_SIGNS: _tbtlrr_with(basis="svd"),  # A matrix takes this word's place: see runs.py.
    SIGN_FREE: _tbtlrr_with(fusion_domain="transformed"),
    SOLVED: _SOLVED,
}

ABLATIONS: dict[str, list[Setting]] = {
    # Without a noise term, the images cannot be written exactly in a denoised dictionary.
    "I: no noise terms": [{"lam": None, "beta": None, "denoise": False}],
    "II: no sparse term": _each("beta", 0.001, 0.03, 1, 100, lam=None),
    "III: no Gaussian term": _each("lam", 0.001, 0.01, 0.1, 1, beta=None),
    "IV: the whole model": _TBTLRR,
    "IV with DCT": _tbtlrr_with(basis="dct"),
    "IV with Fourier": _tbtlrr_with(basis="fourier"),
    "IV with mean fusion": _tbtlrr_with(fusion="mean"),
    "IV with mu from 1e-7": _tbtlrr_with(mu=1e-7),
    "II solved": _each("beta", 0.01, 0.1, 1, 100, lam=None, solver="optimal"),
    "IV solved": _SOLVED,
    "IV solved, with DCT": _solved_with(basis="dct"),
    "IV solved, with Fourier": _solved_with(basis="fourier"),
    "IV solved, with mean fusion": _solved_with(fusion="mean"),
}


def settings(name: str, method: str, *, noisy: bool = False) -> list[Setting]:
    if method.startswith("TBTLRR"):
        count = 3 if noisy else 4
    elif method in MATRIX_METHODS and name not in SMALL_SETS:
        count = 1
    else:
        count = 2 if noisy or name not in GRID_SETS else 4
    return SETTINGS[method][:count]


def grid_lams(name: str) -> tuple[float, ...]:
    """Two of the large sets, which are not the paper's, get one row of the grid."""
    return GRID if name in (*GRID_SETS, "mnist") else (1.0,)


def powers(name: str) -> tuple[float, ...]:
    if name in GRID_SETS:
        return 0.1, 1, 2, 4, 6, 8, 10, 12, 14, 16, 24, 32
    return 1, 2, 4, 6, 8, 12
