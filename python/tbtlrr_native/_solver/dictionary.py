"""TRPCA as the paper's authors set it, to denoise a dictionary."""

import math
from collections.abc import Mapping

import numpy as np

from .. import _core
from .._support import Array, Progress, check_choice, check_schedule

_AUTHORS = {"mu": 1e-4, "rho": 1.2, "mu_max": 1e10, "tol": 1e-4, "max_iter": 800}
# A quarter of the iterations, for a dictionary that differs by about 2%.
_QUICK = {"rho": 1.5, "tol": 0.01}
DenoiseSchedule = str | Mapping[str, float]


def denoising_schedule(choice: DenoiseSchedule, tensor: Array) -> _core.Schedule:
    """The quick one starts where the tensor's first singular value shows."""
    if not isinstance(choice, Mapping):
        check_choice("denoise_schedule", choice, ("auto", "authors", "quick"))
        first_mu = 2 / max(float(np.linalg.norm(tensor)), 1e-9)
        choice = _QUICK | {"mu": first_mu} if choice == "quick" else {}
    if unknown := [key for key in choice if key not in _AUTHORS]:
        raise ValueError(f"denoise_schedule has {unknown}, but its keys are {list(_AUTHORS)}")
    try:
        return check_schedule(**(_AUTHORS | dict(choice)))  # type: ignore[arg-type]
    except ValueError as error:
        raise ValueError(f"in denoise_schedule, {error}") from None


def denoised(
    tensor: Array,
    transform: _core.Transform,
    given: _core.TrpcaOptions,
    threads: int,
    progress: Progress,
) -> _core.Split:
    """What `_core.solve` would compute for itself."""
    options, (rows, n, tubes) = _core.TrpcaOptions(), tensor.shape
    options.lam, options.schedule = given.lam, given.schedule
    if given.lam is None and tubes == 1 and transform.kind != _core.TransformKind.fourier:
        options.lam = 5 / math.sqrt(max(rows, n))  # On its own, TRPCA treats a matrix otherwise.
    return _core.trpca(tensor, transform, options, threads, progress.solver_callback)
