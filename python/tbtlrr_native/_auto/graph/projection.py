"""The model without its sparse term, whose optimum has a closed form and embeds new images."""

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base import Array
from ..._method import to_basis, to_transform
from .search import as_columns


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
        given = tensor, to_transform(self.basis), self.directions[:, :, None], self.ranks.tolist()
        if not self.coded:
            return _core.embed(*given, threads)[:, :, 0].T
        codes = to_codes(_core.project(*given, threads)[:, :, 0].T)
        return from_codes(np.column_stack([codes, ~codes.any(axis=1)]))


def embedding_of(projection: _core.Projection, whitening: float) -> Embedding:
    """A `whitening` of 1 embeds by Z itself, and 0 by the data that Z recovers."""
    directions = _core.whitened_directions(projection, whitening)[:, :, 0]
    return Embedding(to_basis(projection.transform), directions, np.array(projection.ranks))


def principal_components(whole: _core.Projection, table: Array, threads: int) -> Array:
    """A row for each of the table's, along its factorisation's directions, the strongest first."""
    directions = whole.directions[:, :, None]
    return _core.project(table, whole.transform, directions, whole.ranks, threads)[:, :, 0].T


def to_codes(rows: Array) -> Array:
    """Unit vectors on a grid of whole numbers, so that a byte stores each coordinate exactly."""
    return _core.to_codes(as_columns(rows.astype(np.float32, copy=False)))[:, :, 0].T


def from_codes(codes: Array) -> Array:
    return _core.from_codes(as_columns(codes))[:, :, 0].T
