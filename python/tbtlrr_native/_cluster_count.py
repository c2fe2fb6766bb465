"""An estimate of the number of clusters."""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array

from ._cut import Cutter, conductance
from ._graph import joint_graph
from ._selection import Candidate, merits, weigh

_MOST = 300


def estimate_cluster_count(candidates: Mapping[str, Candidate], cutter: Cutter) -> int:
    """The count of highest modularity, in a graph whose links reach across half a cluster.

    The count and the reach depend on each other, so they are found in turns.
    """
    n = len(next(iter(candidates.values())).neighbourhoods.points)
    most = min(n // 4, _MOST)
    if most < 2:
        return 1
    count = min(max(2, round(n**0.5 / 2)), most)
    weights = weigh(merits(candidates, count, cutter))
    views = [candidates[name].neighbourhoods for name in weights]
    graph_of = partial(joint_graph, views, list(weights.values()))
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
        return cutter.partition(graph, count, 2)[1]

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
        sides = cutter.partition(piece, 2, 2, resolution=0.05)[0]
        cost = conductance(piece, sides)
        if cost < 0.004:
            pieces += [piece[sides == side][:, sides == side] for side in (0, 1)]
            count += 1
        elif cost < 0.015:
            return None
    return count if 2 <= count <= most else None
