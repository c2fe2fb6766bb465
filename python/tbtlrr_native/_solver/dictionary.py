"""TRPCA as the paper's authors set it, to denoise a dictionary."""

import math

from .. import _core
from .._support import Array, Progress


def denoised(
    tensor: Array, transform: _core.Transform, lam: float | None, threads: int, progress: Progress
) -> Array:
    """What `_core.solve` would compute for itself."""
    options, (rows, n, tubes) = _core.TrpcaOptions(), tensor.shape
    options.lam = lam
    if lam is None and tubes == 1 and transform.kind != _core.TransformKind.fourier:
        options.lam = 5 / math.sqrt(max(rows, n))  # On its own, TRPCA treats a matrix otherwise.
    return _core.trpca(tensor, transform, options, threads, progress.solver_callback).low_rank
