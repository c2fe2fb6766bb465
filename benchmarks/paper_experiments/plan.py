"""What is searched. Every method gets the same powers and as many solver settings."""

from dataclasses import dataclass
from typing import Any

SETS = ("orl", "umist", "yaleb28", "notting_hill", "mstar", "gtsrb", "mnist")
STUDY_SETS = SETS[:3]  # Those of the paper's ablation, noise and parameter studies.
LARGE = 2000

Setting = dict[str, Any]


def _weights(*values: float | None) -> list[Setting]:
    return [{"lam": value} for value in values]


# Smaller searches take the first entries.
SETTINGS: dict[str, list[Setting]] = {
    "LLRR": _weights(0.01, 0.003, 0.001, 0.03),
    "TLRR": _weights(None, 0.001, 0.0003, 0.03),
    "ETLRR": [{"beta": beta} for beta in (0.2, 0.05, 0.01, 1)],
    "IRFLLRR": _weights(1, 0.1, 0.3, 3),
    "TS1LLRR": _weights(0.01, 0.003, 0.001, 0.03),
    "ESCFE": _weights(0.005, 0.001, 0.0003, 0.02),
    "BTLRR": _weights(None, 0.001, 0.0003, 0.03),
    "TBTLRR": [
        {"lam": 1, "beta": 1},
        {"lam": 0.1, "beta": 100},
        {"lam": 1, "beta": 0.001},
        {"lam": 1, "beta": 0.001, "tube_axis": "height"},
    ],
}

# Each changes TBTLRR's settings in one way.
ABLATIONS: dict[str, Setting] = {
    # Without a noise term, the images cannot be written exactly in a denoised dictionary.
    "I: no noise terms": {"lam": None, "beta": None, "denoise": False},
    "II: no sparse term": {"lam": None},
    "III: no Gaussian term": {"beta": None},
    "IV: the whole model": {},
    "DCT": {"basis": "dct"},
    "Fourier": {"basis": "fourier"},
    "mean fusion": {"fusion": "mean"},
}


@dataclass(frozen=True)
class Plan:
    settings: int
    powers: tuple[float, ...]
    noise_levels: tuple[float, ...]
    surface: tuple[float, ...]

    def for_size(self, n_images: int) -> "Plan":
        return self if n_images <= LARGE else Plan(1, (1, 2, 4, 8), (), (1e-3, 1))


_POWERS = (0.1, 1, 2, 4, 8, 16)
FULL = Plan(
    4, (*_POWERS, 32), (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35), tuple(10.0**e for e in range(-5, 4))
)
QUICK = Plan(2, _POWERS, (0.2,), (1e-5, 1e-3, 0.1, 10, 1e3))
