"""The transform along the tubes, between its Python and its native form."""

import math

import numpy as np

from .. import _core
from .._base import Array, Basis, real_array

_BASES = ("learned", "dct", "fourier", "identity")


def to_transform(basis: Basis) -> _core.Transform:
    if isinstance(basis, str):
        if basis in _BASES:
            return _core.Transform(getattr(_core.TransformKind, basis), [])
    elif basis is not None:
        matrix = real_array("basis", basis)
        if matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]:
            return _core.Transform(_core.TransformKind.matrix, matrix.ravel().tolist())
    shown = repr(basis) if np.ndim(basis) == 0 else f"an array of shape {np.shape(basis)}"
    raise ValueError(f"basis is {shown}, but it must be a square matrix or one of {_BASES}")


def to_basis(transform: _core.Transform) -> str | Array:
    if transform.kind != _core.TransformKind.matrix:
        return transform.kind.name
    entries = np.array(transform.matrix)
    return entries.reshape(math.isqrt(entries.size), -1)


def learned_from(tensor: Array, transform: _core.Transform, threads: int) -> _core.Transform:
    """`transform`, with "learned" replaced by its matrix."""
    is_learned = transform.kind == _core.TransformKind.learned
    return _core.learn_transform(tensor, threads) if is_learned else transform
