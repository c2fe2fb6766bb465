"""Nearest neighbours among unit vectors, exactly or through the native inverted-file index."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import Array


def as_columns(rows: Array) -> Array:
    """The native form of a matrix: a tensor of one slice, with each row as a column."""
    return rows.T[:, :, None]


class Neighbours(NamedTuple):
    """A row for each query: the most similar points, and their cosines, in falling order."""

    indices: Array
    cosines: Array

    @classmethod
    def from_native(cls, found: tuple[Array, Array]) -> "Neighbours":
        return cls(*(tensor[:, :, 0].T for tensor in found))

    def to_native(self) -> tuple[Array, Array]:
        return as_columns(self.indices), as_columns(self.cosines)

    def first(self, count: int) -> "Neighbours":
        return Neighbours(self.indices[:, :count], self.cosines[:, :count])


@dataclass(frozen=True)
class Cells:
    """The index's small cells, of which a query visits only the most similar."""

    centres: Array
    of_points: Array

    @classmethod
    def over(cls, points: Array, threads: int) -> "Cells | None":
        """None where an exact search is as quick."""
        centres, of_points = _core.build_cells(as_columns(points), threads)
        return cls(centres[:, :, 0].T, of_points) if len(of_points) else None


@dataclass(frozen=True)
class SearchIndex:
    """A query's answer does not depend on the other queries, nor on the threads."""

    points: Array
    cells: Cells | None = None
    signed: bool = True  # If not, a vector and its negative are the same point.

    def nearest(self, queries: Array, count: int, threads: int) -> Neighbours:
        found = _core.nearest_in(self.to_native(), as_columns(queries), count, threads)
        return Neighbours.from_native(found)

    def nearest_others(self, count: int, threads: int) -> Neighbours:
        """For each of the points: `count` others, or all if there are fewer."""
        return Neighbours.from_native(_core.nearest_others(self.to_native(), count, threads))

    def to_native(self) -> "_core._Index":
        cells = (as_columns(self.cells.centres), self.cells.of_points) if self.cells else None
        return as_columns(self.points), cells, not self.signed


def margin_links(neighbours: Neighbours, count: int, n_points: int) -> csr_array:
    """Links each query to `count` points, by their margin over the next. Rows add up to 1."""
    weights = _core.margin_weights(as_columns(neighbours.cosines), count)[:, :, 0].T
    n_queries, count = weights.shape
    columns, starts = neighbours.indices[:, :count].flatten(), count * np.arange(n_queries + 1)
    return csr_array((weights.ravel(), columns, starts), shape=(n_queries, n_points))


def membership(labels: Array) -> csr_array:
    """items x labels, with a 1 for each item's label."""
    return csr_array((np.ones(len(labels)), labels, np.arange(len(labels) + 1)))


def native_graph(graph: csr_array) -> tuple[Array, Array, Array]:
    return graph.indptr.astype(np.int64), graph.indices.astype(np.int32), graph.data
