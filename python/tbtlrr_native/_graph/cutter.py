"""One seeded search for a partition, and measures of how good it is."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from .. import _core
from .._support import Array
from .neighbours import native_graph

GraphOfWidth = Callable[[int], csr_array]

# Links from each image. Few keep clusters apart, and many hold a cluster together.
_FEWEST_LINKS = 3
USUAL_LINKS = 8
MOST_LINKS = 128
# Searches for a partition: each costs as much as the first, and finds a little less.
QUICK_STARTS = 2
# The weight of far links beside the near ones. They show which parts belong together, and blur
# clusters that touch.
_FAR_WEIGHT = 0.2
# Shared groups have about so many nodes, and there are at least so many for each cluster. Larger
# ones save more time, and fix more mistakes in place.
_SHARED_GROUP, _SHARED_PER_CLUSTER, _SHARING_FROM = 6, 16, 2000


def conductance(graph: csr_array, labels: Array) -> float:
    """The share of a cluster's weight that leaves it, averaged over the clusters."""
    edges = graph.tocoo()
    owners, size = labels[edges.row], labels.max() + 1
    leaving = np.bincount(owners, edges.data * (owners != labels[edges.col]), size)
    return float(np.mean(leaving / np.maximum(np.bincount(owners, edges.data, size), 1e-300)))


def natural_width(n_images: int, n_clusters: int) -> int:
    """How many neighbours to link: 8, or fewer where clusters are small."""
    return int(np.clip(n_images / n_clusters / 2, _FEWEST_LINKS, USUAL_LINKS))


def separation(graph: csr_array, labels: Array) -> float:
    """The share of the links that stay within clusters: 0 as by chance, and 1 if all do."""
    edges = graph.tocoo()
    shares = edges.data / max(edges.data.sum(), 1e-300)
    chance = np.sum(np.bincount(labels[edges.row], shares) ** 2)
    leaving = shares[labels[edges.row] != labels[edges.col]].sum()
    return float(np.clip(1 - leaving / max(1 - chance, 1e-12), 0, 1))


def with_far_links(graph_of: GraphOfWidth, width: int, far: int) -> csr_array:
    return graph_of(width) + _FAR_WEIGHT * graph_of(min(far, max(width, MOST_LINKS)))


@dataclass(frozen=True)
class Cutter:
    seed: int
    threads: int
    groups: Array | None = None  # Of the nodes, if searches move these before single nodes.

    def sharing_work(self, graph: csr_array, n_clusters: int) -> "Cutter":
        """For many searches over this graph's nodes: their first, dearest merges are made once."""
        n = graph.shape[0]
        count = max(n // _SHARED_GROUP, _SHARED_PER_CLUSTER * n_clusters)
        if n <= _SHARING_FROM or count > n // 2:
            return self
        return replace(self, groups=self.partition(graph, count, starts=1)[0])

    def partition(
        self, graph: csr_array, n_clusters: int, starts: int = QUICK_STARTS, resolution: float = 1.0
    ) -> tuple[Array, float]:
        """Labels, and their modularity."""
        groups = np.empty(0, np.int32) if self.groups is None else self.groups
        arrays, seed = native_graph(graph), self.seed
        return _core.partition(*arrays, n_clusters, resolution, starts, seed, groups, self.threads)

    def shortfall(self, graph: csr_array, n_clusters: int) -> float:
        """How far the best modularity falls short of that of equal, unconnected clusters."""
        return max(1 - 1 / n_clusters - self.partition(graph, n_clusters)[1], 0)
