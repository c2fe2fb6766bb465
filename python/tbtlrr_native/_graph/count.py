"""An estimate of the number of clusters."""

from functools import cache

import numpy as np
from scipy.sparse import csr_array

from .cut import QUICK_STARTS, Cutter, GraphOfWidth, conductance

_MOST = 300
# Conductances. A cut under the first is free, and one under the second leaves the count in doubt.
# Higher values find groups that touch, and split more classes that are merely thin in the middle.
_FREE, _DOUBTFUL = 0.004, 0.015


def first_guess(n_images: int) -> int:
    """A count to weigh the views by, before there is a graph to estimate it from."""
    return max(1, min(max(2, round(n_images**0.5 / 2)), n_images // 4, _MOST))


def estimate_cluster_count(graph_of: GraphOfWidth, n: int, cutter: Cutter) -> int:
    """The count of highest modularity, in a graph whose links reach across half a cluster.

    The count and the reach depend on each other, so they are found in turns.
    """
    count, most = first_guess(n), min(n // 4, _MOST)
    if most < 2:
        return 1
    if isolated := _isolated_groups(graph_of(min(16, n // 4)), most, cutter):
        return isolated
    tried: set[int] = set()
    for _ in range(4):
        width = int(np.clip(n / count / 2, min(8, n // 4), 64))
        if width not in tried:
            tried.add(width)
            count = _modularity_peak(graph_of(width), most, cutter)
    return count


def _modularity_peak(graph: csr_array, most: int, cutter: Cutter) -> int:
    @cache
    def modularity(count: int) -> float:
        return cutter.partition(graph, count, QUICK_STARTS)[1]

    rough = max(np.geomspace(2, most, 12).round().astype(int).tolist(), key=modularity)
    around = np.geomspace(rough / 1.5, rough * 1.5, 16).round().clip(2, most)
    return int(max(around.astype(int).tolist(), key=modularity))


def _isolated_groups(graph: csr_array, most: int, cutter: Cutter) -> int | None:
    """Modularity would split even a large, lone group. So first make every cut that is almost
    free, and trust the count if no piece is then cheap to cut again."""
    pieces, count = [graph], 1
    while pieces and count <= most:
        piece = pieces.pop()
        if piece.shape[0] < 4:
            continue
        sides = cutter.partition(piece, 2, QUICK_STARTS, resolution=0.05)[0]
        cost = conductance(piece, sides)
        if cost < _FREE:
            pieces += [piece[sides == side][:, sides == side] for side in (0, 1)]
            count += 1
        elif cost < _DOUBTFUL:
            return None
    return count if 2 <= count <= most else None
