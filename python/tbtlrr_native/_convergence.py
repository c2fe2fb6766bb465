import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ._types import Array


def read_summary(
    summary: tuple[str, list[tuple[float, float, float]]], solver: str, remedy: str
) -> tuple[str, dict[str, Array]]:
    """A native solver's stop reason and history. Warns if it ran out of iterations."""
    reason, steps = summary
    columns = np.array(steps, dtype=np.float64).reshape(-1, 3).T
    history = dict(zip(("mu", "residual", "objective"), columns, strict=True))
    if reason == "iteration_limit":
        warnings.warn(
            f"{solver} did not converge in {len(steps)} iterations "
            f"(residual {history['residual'][-1]:.1e}). {remedy}",
            ConvergenceWarning,
            stacklevel=4,
        )
    return reason, history
