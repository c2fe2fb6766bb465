"""Why a native solver stopped, and how it got there."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .. import _core
from .._base import Array

History = dict[str, Array]


def history_of(summary: _core.Summary) -> History:
    steps, names = summary.history, ("mu", "residual", "objective")
    return {name: np.array([getattr(step, name) for step in steps], np.float64) for name in names}


def warn_if_unconverged(summary: _core.Summary, solver: str, remedy: str) -> None:
    if summary.reason == _core.StopReason.iteration_limit:
        warnings.warn(
            f"{solver} did not converge in {len(summary.history)} iterations "
            f"(residual {summary.history[-1].residual:.1e}). {remedy}",
            ConvergenceWarning,
            stacklevel=3,
        )
