"""Transformed tensor algebra.

A tensor is an (n1, n2, n3) array whose tubes run along the last axis. float32 stays float32, and
anything else is computed in float64.

`basis` is the transform along the tubes: "learned", "dct", "fourier", "identity", or an
orthogonal matrix that multiplies each tube. Functions of one tensor learn "learned" from that
tensor. `t_product` and `t_identity` have no one tensor to learn from: give them the matrix from
`learn_basis` or `t_svd`.

>>> x = np.random.default_rng(0).random((5, 4, 3))
>>> u, s, v, basis = t_svd(x)
>>> np.allclose(t_product(t_product(u, s, basis), t_transpose(v, basis), basis), x)
True
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core
from ._base import Array, Basis, check_count, check_dtype, check_number, real_array, thread_count
from ._method import learned_from, to_basis, to_transform

__all__ = [
    "TSVD", "half_threshold", "learn_basis", "shrink_singular_values", "singular_values",
    "soft_threshold", "t_identity", "t_product", "t_svd", "t_transpose", "ttnn", "tubal_rank",
]  # fmt: skip


class TSVD(NamedTuple):
    """x = u * s * transpose(v), where * is the t-product under `basis`."""

    u: Array
    s: Array
    v: Array
    basis: str | Array


def _tensor(name: str, values: ArrayLike) -> Array:
    array = real_array(name, values)
    if array.ndim != 3:
        raise ValueError(f"{name} has shape {array.shape}, but a tensor must have three axes")
    return np.require(array, requirements=["F", "A"])


def _tolerance(tol: float | None) -> float | None:
    return None if tol is None else check_number("tol", tol, 0)


def learn_basis(x: ArrayLike, *, n_jobs: int | None = None) -> Array:
    """The orthogonal matrix whose rows are the principal directions of x's tubes."""
    learned = learned_from(_tensor("x", x), to_transform("learned"), thread_count(n_jobs))
    return np.asarray(to_basis(learned))


def t_product(a: ArrayLike, b: ArrayLike, basis: Basis, *, n_jobs: int | None = None) -> Array:
    """Multiply (n1, n2, n3) by (n2, n4, n3), slice by slice in the transform domain."""
    left, right = _tensor("a", a), _tensor("b", b)
    dtype = np.result_type(left, right)
    left, right = left.astype(dtype, copy=False), right.astype(dtype, copy=False)
    return _core.t_product(left, right, to_transform(basis), thread_count(n_jobs))


def t_transpose(x: ArrayLike, basis: Basis = "learned") -> Array:
    """The tensor whose transformed slices are the conjugate transposes of x's."""
    return _core.t_transpose(_tensor("x", x), to_transform(basis))


def t_identity(size: int, tubes: int, basis: Basis, *, dtype: DTypeLike = "float64") -> Array:
    """The (size, size, tubes) identity of the t-product."""
    shape = check_count("size", size), check_count("tubes", tubes)
    return _core.t_identity(*shape, to_transform(basis)).astype(check_dtype(dtype), copy=False)


def t_svd(
    x: ArrayLike, basis: Basis = "learned", *, tol: float | None = None, n_jobs: int | None = None
) -> TSVD:
    """The skinny T-TSVD: u and v have as many columns as the tubal rank.

    Singular values up to `tol` times the largest count as zero. The default is rounding level.
    """
    tensor, threads = _tensor("x", x), thread_count(n_jobs)
    transform = learned_from(tensor, to_transform(basis), threads)
    u, s, v, transform = _core.t_svd(tensor, transform, _tolerance(tol), threads)
    return TSVD(u, s, v, to_basis(transform))


def singular_values(x: ArrayLike, basis: Basis = "learned", *, n_jobs: int | None = None) -> Array:
    """A (min(n1, n2), n3) array: column k has transformed slice k's, largest first."""
    values = _core.singular_values(_tensor("x", x), to_transform(basis), thread_count(n_jobs))
    return values[:, :, 0]


def tubal_rank(
    x: ArrayLike, basis: Basis = "learned", *, tol: float | None = None, n_jobs: int | None = None
) -> int:
    """The largest rank of a transformed slice. `tol` is as for `t_svd`."""
    transform, threads = to_transform(basis), thread_count(n_jobs)
    return _core.tubal_rank(_tensor("x", x), transform, _tolerance(tol), threads)


def ttnn(x: ArrayLike, basis: Basis = "learned", *, n_jobs: int | None = None) -> float:
    """The sum of the transformed slices' nuclear norms, divided by n3 for "fourier"."""
    return _core.ttnn(_tensor("x", x), to_transform(basis), thread_count(n_jobs))


def shrink_singular_values(
    x: ArrayLike, threshold: float, basis: Basis = "learned", *, n_jobs: int | None = None
) -> Array:
    """argmin over y of ``threshold * ttnn(y) + |y - x|^2 / 2``."""
    threshold = check_number("threshold", threshold, 0)
    transform, threads = to_transform(basis), thread_count(n_jobs)
    return _core.shrink(_tensor("x", x), _core.Penalty(), threshold, transform, threads)


def _entrywise(operator: Callable[[Array, float], Array], x: ArrayLike, alpha: float) -> Array:
    array, alpha = real_array("x", x), check_number("alpha", alpha, 0)
    if array.size == 0:
        return array.copy()
    return operator(_tensor("x", array.reshape(-1, 1, 1)), alpha).reshape(array.shape)


def half_threshold(x: ArrayLike, alpha: float) -> Array:
    """For each entry of any array, argmin over e of ``alpha * sqrt(|e|) + (e - x)^2 / 2``.

    >>> half_threshold([1.0, 2.0], alpha=1).round(3).tolist()
    [0.0, 1.605]
    """
    return _entrywise(_core.half_threshold, x, alpha)


def soft_threshold(x: ArrayLike, alpha: float) -> Array:
    """For each entry of any array, argmin over e of ``alpha * |e| + (e - x)^2 / 2``."""
    return _entrywise(_core.soft_threshold, x, alpha)
