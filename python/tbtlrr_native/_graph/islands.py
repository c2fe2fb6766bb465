"""Parts of a graph that stand clearly apart, however small. Modularity would overlook them."""

import numpy as np
from scipy.sparse import csr_array

from .. import _core
from .._support import Array
from .neighbours import native_graph

# Islands are clear if any further split costs this many times their dearest boundary. A lower
# value finds islands that touch, and takes more clumps within a class for them.
_CLEAR_GAP = 3
_FREE_COST = 0.002  # Costs far below this are all alike.
# The count is taken from the islands only if no further split is cheaper than this: otherwise
# they may be families of classes.
_SOLID = 0.05


class Islands:
    def __init__(self, graph: csr_array, groups: Array) -> None:
        self._groups = groups
        self._merges = _core.build_tree(*native_graph(graph), groups.tolist(), [], True)
        costs = np.array([merge.strength for merge in self._merges[::-1]]) + _FREE_COST
        # For 2, 3, ... parts: the dearest boundary among them, and the cost of one more.
        self._dearest = np.maximum.accumulate(costs)[:-1]
        self._next = costs[1:]

    def labels(self, count: int) -> Array | None:
        """If the graph falls clearly into that many."""
        if count not in 2 + np.flatnonzero(self._next > _CLEAR_GAP * self._dearest):
            return None
        return np.array(_core.cut_tree(self._merges, count))[self._groups]

    def count(self) -> int | None:
        clear = np.flatnonzero(self._next > np.maximum(_CLEAR_GAP * self._dearest, _SOLID))
        return int(2 + clear[-1]) if len(clear) else None
