"""Tensor robust PCA, also where some values are missing."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import Array, Progress, check_mask, value_range
from .basis import learned_from


def trpca_split(
    tensor: Array,
    observed: Array | None,
    transform: _core.Transform,
    options: _core.TrpcaOptions,
    threads: int,
    progress: Progress,
) -> _core.Split:
    """Where `observed` is 0, `tensor` holds a first guess."""

    def split_under(guess: Array) -> _core.Split:
        basis = learned_from(guess, transform, threads)
        return _core.trpca(tensor, basis, options, threads, progress.solver_callback, observed)

    split = split_under(tensor)
    is_learned = transform.kind == _core.TransformKind.learned and tensor.shape[2] > 1
    # The first guess misleads the transform, so it is learned again.
    return split_under(split.low_rank) if observed is not None and is_learned else split


def with_first_guess(values: Array, mask: ArrayLike) -> tuple[Array, Array]:
    """The values with each missing one replaced by its pixel's mean, and the mask as booleans."""
    observed = check_mask(mask, values.shape)
    known = np.where(observed, values, 0).astype(np.float64)
    value_range(known)
    counts = observed.sum(axis=0)
    means = np.where(counts, known.sum(axis=0) / np.maximum(counts, 1), known.sum() / counts.sum())
    return np.where(observed, known, means), observed
