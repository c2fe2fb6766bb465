"""The nearest points to each query: exactly, or through an index of cells."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from .. import _core
from .._solver import unit_vectors
from .._support import Array

EXACT_UP_TO = 3200  # Points. Among fewer, cells would save little.
_CELL_SIZE, _CELL_ROUNDS = 32, 2
# Points that a query is compared with: at least so many, and so many times the root of their number
# and the neighbours wanted. More miss fewer neighbours.
_CANDIDATES, _PER_ROOT, _PER_NEIGHBOUR = 600, 6, 4


@dataclass(frozen=True)
class Cells:
    """An index: the points in small cells, of which a query visits only the most similar."""

    centres: Array
    of_points: Array

    @classmethod
    def over(cls, points: Array, threads: int) -> "Cells | None":
        """By spherical k-means. None where an exact search is as good."""
        if len(points) <= EXACT_UP_TO:
            return None
        centres = np.ascontiguousarray(points[::_CELL_SIZE])
        for _ in range(_CELL_ROUNDS):
            members = membership(nearest(centres, points, 1, threads)[0][:, 0]).astype(np.float32)
            centres = unit_vectors(members.T @ points)
        return cls(centres, nearest(centres, points, 1, threads)[0][:, 0].copy())


def nearest(
    points: Array,
    queries: Array,
    count: int,
    threads: int,
    signed: bool = True,
    cells: Cells | None = None,
) -> tuple[Array, Array]:
    """Indices and cosines of each query's `count` nearest points, nearest first.

    Unless `signed`, a vector and its negative are the same point, as they are in a subspace. A
    query's answer does not depend on the other queries, nor on the threads.
    """
    if not signed:
        indices, cosines = nearest(np.concatenate([points, -points]), queries, count, threads)
        return indices % len(points), cosines
    among, asked = points.T[:, :, None], queries.T[:, :, None]
    if cells is None:
        found = _core.nearest(among, asked, count, threads)
    else:
        candidates = max(_CANDIDATES, round(_PER_ROOT * len(points) ** 0.5), _PER_NEIGHBOUR * count)
        index = cells.centres.T[:, :, None], cells.of_points
        found = _core.nearest_in_cells(among, *index, asked, count, candidates, threads)
    return found[0][:, :, 0].T, found[1][:, :, 0].T


def membership(labels: Array) -> csr_array:
    """items x labels, with a 1 for each item's label."""
    return csr_array((np.ones(len(labels)), labels, np.arange(len(labels) + 1)))
