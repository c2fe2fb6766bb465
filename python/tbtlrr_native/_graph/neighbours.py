"""Sparse neighbour graphs from embeddings."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from .. import _core
from .._support import Array


def nearest(
    points: Array, queries: Array, count: int, threads: int, signed: bool = True
) -> tuple[Array, Array]:
    """Indices and cosines of each query's `count` nearest points, nearest first.

    Unless `signed`, a vector and its negative are the same point, as they are in a subspace.
    """
    if not signed:
        indices, cosines = nearest(np.concatenate([points, -points]), queries, count, threads)
        return indices % len(points), cosines
    found = _core.nearest(points.T[:, :, None], queries.T[:, :, None], count, threads)
    return found[0][:, :, 0].T, found[1][:, :, 0].T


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

    def search(self, count: int) -> tuple[Array, Array]:
        n, points = len(self), self.points
        count = min(count, n - 1)
        if self._indices.shape[1] < count:
            reach = min(4 * count, n - 1)  # Hardly slower, and spares a second search.
            indices, cosines = nearest(points, points, reach + 1, self.threads, self._signed)
            others = indices != np.arange(n)[:, None]
            others[others.all(axis=1), -1] = False  # Ties pushed the point off its own list.
            self._indices, self._cosines = (a[others].reshape(n, -1) for a in (indices, cosines))
        return super().search(count)


def joint_graph(views: Sequence[Lists], weights: Sequence[float], count: int) -> csr_array:
    links = sum(weight * view.links(count) for view, weight in zip(views, weights, strict=True))
    return csr_array((links + links.T) / 2)  # type: ignore[union-attr]


def native_graph(graph: csr_array) -> tuple[Array, Array, Array]:
    return graph.indptr.astype(np.int64), graph.indices.astype(np.int32), graph.data


def membership(labels: Array) -> csr_array:
    """items x labels, with a 1 for each item's label."""
    return csr_array((np.ones(len(labels)), labels, np.arange(len(labels) + 1)))
