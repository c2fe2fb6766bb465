"""The hierarchy over a fit's small groups."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import Array
from .search import native_graph


@dataclass(frozen=True)
class Tree:
    linkage: Array  # SciPy's matrix over the groups.

    @classmethod
    def over(cls, graph: csr_array, groups: Array) -> "Tree":
        return cls.from_native(_core.build_tree(*native_graph(graph), groups.tolist()))

    @classmethod
    def from_native(cls, merges: list[_core.Merge]) -> "Tree":
        rows = [(m.left, m.right, (1 + m.strength) ** -0.5, m.groups) for m in merges]
        linkage = np.array(rows, np.float64).reshape(-1, 4)
        # Heights rise strictly, so that SciPy cuts the tree as `cut` does.
        linkage[:, 2] = np.maximum.accumulate(linkage[:, 2]) + 1e-9 * np.arange(len(merges))
        return cls(linkage)

    def to_native(self) -> list[_core.Merge]:
        return [_core.Merge(*pair) for pair in self.pairs]

    @property
    def n_groups(self) -> int:
        return len(self.linkage) + 1

    @property
    def pairs(self) -> list[list[int]]:
        """The two parts of each merge. Groups come first, and merge i makes part n_groups + i."""
        return cast(list[list[int]], self.linkage[:, :2].astype(np.int64).tolist())

    def cut(self, n_clusters: int) -> Array:
        """Each group's cluster."""
        return np.array(_core.cut_tree(self.to_native(), n_clusters), np.int64)
