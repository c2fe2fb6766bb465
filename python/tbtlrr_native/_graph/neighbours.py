"""Sparse neighbour graphs from embeddings."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .._support import Array
from .search import Cells, nearest

_SPARE_REACH = 129  # A search goes beyond what is asked only up to this.


def margin_links(indices: Array, cosines: Array, count: int, n_points: int) -> csr_array:
    """Links each query to `count` points, by their margin over the next. Rows add up to 1."""
    count = min(count, indices.shape[1])
    if count == 0:
        return csr_array((len(indices), n_points))
    next_best = cosines[:, count : count + 1] if count < cosines.shape[1] else -1
    margins = (cosines[:, :count] - next_best).astype(np.float64).clip(min=0) + 1e-9
    margins /= margins.sum(axis=1, keepdims=True)
    starts = np.arange(0, margins.size + 1, count)
    return csr_array(
        (margins.ravel(), indices[:, :count].flatten(), starts), shape=(len(indices), n_points)
    )


class Lists:
    """Each image's most similar others, and their cosines, in falling order."""

    def __init__(self, indices: Array, cosines: Array) -> None:
        self._indices, self._cosines = indices, cosines

    def __len__(self) -> int:
        return len(self._indices)

    def search(self, count: int) -> tuple[Array, Array]:
        return self._indices[:, :count], self._cosines[:, :count]

    def links(self, count: int) -> csr_array:
        return margin_links(*self.search(count + 1), count, len(self))


class Neighbourhoods(Lists):
    """The lists in one embedding, searched as far as they are asked for."""

    def __init__(self, points: Array, threads: int, signed: bool = True) -> None:
        super().__init__(np.empty((len(points), 0), np.int32), np.empty((len(points), 0)))
        self.points, self.threads, self._signed = points, threads, signed

    @cached_property
    def cells(self) -> Cells | None:
        return Cells.over(self.points, self.threads) if self._signed else None

    def search(self, count: int) -> tuple[Array, Array]:
        n, points = len(self), self.points
        count = min(count, n - 1)
        if self._indices.shape[1] < count:
            # Hardly slower, and spares a second search.
            reach = min(4 * count, max(count, _SPARE_REACH), n - 1)
            indices, cosines = nearest(
                points, points, reach + 1, self.threads, self._signed, self.cells
            )
            others = indices != np.arange(n)[:, None]
            others[others.all(axis=1), -1] = False  # Ties pushed the point off its own list.
            self._indices, self._cosines = (a[others].reshape(n, -1) for a in (indices, cosines))
        return super().search(count)


def joint_graph(views: Sequence[Lists], weights: Sequence[float], count: int) -> csr_array:
    links = sum(weight * view.links(count) for view, weight in zip(views, weights, strict=True))
    return csr_array((links + links.T) / 2)  # type: ignore[union-attr]


def native_graph(graph: csr_array) -> tuple[Array, Array, Array]:
    return graph.indptr.astype(np.int64), graph.indices.astype(np.int32), graph.data
