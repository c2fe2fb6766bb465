"""From the factors of Z to a dense affinity matrix."""

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._base import Array, interruptible

SHARPENINGS = ("auto", "exact", "cosine", None)
_EXACT_UP_TO = 3000
_BLOCK = 256


def choose_sharpening(sharpening: str | None, n_images: int) -> str | None:
    if sharpening != "auto":
        return sharpening
    return "exact" if n_images <= _EXACT_UP_TO else "cosine"


def _blocks(size: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, size, _BLOCK))


def symmetrise(matrix: Array) -> None:
    """In place, because there may be no room for a second n x n array."""
    for rows in _blocks(len(matrix)):
        for cols in _blocks(min(rows.stop, len(matrix))):
            mean = (matrix[rows, cols] + matrix[cols, rows].T) / 2
            matrix[rows, cols], matrix[cols, rows] = mean, mean.T


def inverse_root(values: Array) -> Array:
    """1 / sqrt(values), and 0 where a value is lost in the rounding of the largest."""
    floor = max(values.max() * np.finfo(values.dtype).eps ** 2, np.finfo(values.dtype).tiny)
    result: Array = np.where(values > floor, 1 / np.sqrt(np.maximum(values, floor)), 0)
    return result


def whole_spectrum(symmetric: Array) -> tuple[Array, Array]:
    # The transpose is the same matrix, in the order that LAPACK reads.
    return interruptible(lambda: np.linalg.eigh(symmetric.T))


def absolute_spectrum(fused: Array) -> Array:
    """U |S| U' for the symmetric U S U': the inner products of the rows of U sqrt(|S|)."""
    values, vectors = whole_spectrum(fused)
    sizes = np.abs(values)
    vectors *= np.sqrt(np.where(sizes > 1e-5 * sizes.max(), sizes, 0))
    vectors[~fused.any(axis=1)] = 0
    result: Array = vectors @ vectors.T
    return result


def sharpen(fused: Array, sharpening: str | None, power: float) -> Array:
    """Raise the cosines between the images to `power`. Overwrites the symmetric `fused`."""
    if sharpening is None:
        return fused
    if sharpening == "exact":
        fused = absolute_spectrum(fused)
    scale = inverse_root(fused.diagonal())
    for rows in _blocks(len(fused)):
        block = fused[rows]
        block *= scale[rows, None] * scale
        # The fused matrix is not positive definite, so its "cosines" can pass 1.
        np.minimum(np.abs(block, out=block), 1, out=block)
        block **= power
    return fused


def strongest_links(affinity: Array, count: int) -> tuple[Array, Array]:
    """For each row: where its largest other entries are, and those."""
    n = affinity.shape[0]
    count = min(count, n - 1)
    indices, values = np.empty((n, count), np.int32), np.empty((n, count), affinity.dtype)
    for rows in _blocks(n):
        negated = -affinity[rows]
        np.fill_diagonal(negated[:, rows.start :], 1)
        strongest = np.argpartition(negated, count, axis=1)[:, :count]
        order = np.argsort(np.take_along_axis(negated, strongest, 1), axis=1)
        indices[rows] = np.take_along_axis(strongest, order, 1)
        values[rows] = -np.take_along_axis(negated, indices[rows], 1)
    return indices, values


def separation(affinity: Array, power: float, labels: Array) -> float:
    """The share of each image's strongest links that stay in its cluster, beyond chance."""
    indices, values = strongest_links(affinity, _core.CutOptions().neighbours + 1)
    cosines = (values ** (1 / power)).astype(np.float32)
    return _core.separation(indices.T[:, :, None], cosines.T[:, :, None], labels.tolist())
