"""The model without its sparse term, whose optimum has a closed form and embeds new images."""

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._support import Array
from .basis import to_basis, to_transform
from .coding import from_codes, to_codes


def unit_vectors(rows: Array) -> Array:
    """Each row is treated alone, so that its result does not depend on its batch."""
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows, dtype=np.float64))[:, None]
    result: Array = rows / np.where(lengths > 1e-30, lengths, np.inf).astype(rows.dtype)
    return result


@dataclass(frozen=True)
class Embedding:
    """The linear map under which the inner products of images are the entries of Z."""

    basis: str | Array
    directions: Array
    ranks: Array
    signed: bool = True  # If not, a vector and its negative are the same point.
    coded: bool = False  # Whether the vectors are rounded to what `to_codes` can hold.

    def apply(self, tensor: Array, threads: int) -> Array:
        """Unit vectors in rows. The last coordinate is for images with no features at all."""
        transform, ranks = to_transform(self.basis), self.ranks.tolist()
        rows = _core.project(tensor, transform, self.directions[:, :, None], ranks, threads)
        if self.coded:
            codes = to_codes(rows[:, :, 0].T)
            return from_codes(np.column_stack([codes, ~codes.any(axis=1)]))
        vectors = unit_vectors(rows[:, :, 0].T)
        return np.column_stack([vectors, ~vectors.any(axis=1)])


def fit_projection(tensor: Array, keep: int, beta: float | None, threads: int) -> _core.Projection:
    """Unless `beta` is given, it is set so that `keep` singular values get a coefficient."""
    return _core.fit_projection(tensor, to_transform("learned"), keep, beta, threads)


def embedding_of(projection: _core.Projection, whitening: float) -> Embedding:
    """A `whitening` of 1 embeds by Z itself, and 0 by the data that Z recovers."""
    gains = np.sqrt(projection.coefficients) / np.power(projection.sigma, whitening)
    gains /= gains.max(initial=1e-300)
    directions = projection.directions * gains.astype(np.float32)
    return Embedding(to_basis(projection.transform), directions, np.array(projection.ranks))
