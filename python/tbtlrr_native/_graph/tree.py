"""Small, pure groups of images, and a hierarchy over them."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.sparse import csr_array

from .. import _core
from .._support import Array
from .search import membership, native_graph

_TOTAL_WEIGHT = 2**30  # Links are whole numbers, so that the report's script adds them up alike.


@dataclass(frozen=True)
class Tree:
    linkage: Array  # SciPy's matrix over the groups.
    links: csr_array  # The weight between and within groups.

    @classmethod
    def over(cls, graph: csr_array, groups: Array) -> "Tree":
        return cls.of(_core.build_tree(*native_graph(graph), groups.tolist()), graph, groups)

    @classmethod
    def of(cls, merges: list[_core.Merge], graph: csr_array, groups: Array) -> "Tree":
        rows = [(m.left, m.right, (1 + m.strength) ** -0.5, m.groups) for m in merges]
        linkage = np.array(rows, np.float64).reshape(-1, 4)
        # Heights rise strictly, so that SciPy cuts the tree as `cut` does.
        linkage[:, 2] = np.maximum.accumulate(linkage[:, 2]) + 1e-9 * np.arange(len(merges))
        links = membership(groups).T @ graph @ membership(groups)
        links = csr_array(links * (_TOTAL_WEIGHT / max(links.sum(), 1e-30))).ceil()
        return cls(linkage, links.astype(np.int64))

    @property
    def n_groups(self) -> int:
        return len(self.linkage) + 1

    @property
    def pairs(self) -> list[list[int]]:
        """The two parts of each merge. Groups come first, and merge i makes part n_groups + i."""
        return cast(list[list[int]], self.linkage[:, :2].astype(np.int64).tolist())

    def cut(self, n_clusters: int) -> Array:
        """Each group's cluster."""
        merges = [_core.Merge(*pair) for pair in self.pairs]
        return np.array(_core.cut_tree(merges, n_clusters), np.int64)

    def totals(self, values: Array) -> Array:
        """For every part, the sum of its groups' values."""
        sums = list(values)
        for left, right in self.pairs:
            sums.append(sums[left] + sums[right])
        return np.array(sums)

    def boundaries(self, links: csr_array) -> tuple[Array, Array]:
        """For each merge, the share of `links` between its parts; and every part's volume."""
        shares, between = csr_array(links / max(links.sum(), 1e-300)), []
        members, owners = [[group] for group in range(self.n_groups)], np.arange(self.n_groups)
        for pair in self.pairs:
            smaller, larger = sorted((members[part] for part in pair), key=len)
            rows = [slice(shares.indptr[group], shares.indptr[group + 1]) for group in smaller]
            owner = owners[larger[0]]
            between.append(
                sum(shares.data[row] @ (owners[shares.indices[row]] == owner) for row in rows)
            )
            owners[smaller] = owner
            larger += smaller
            members.append(larger)
        return np.array(between), self.totals(shares.sum(axis=1))
