"""From a sparse graph to exactly the wanted number of clusters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from . import _core
from ._types import Array

GraphOfWidth = Callable[[int], csr_array]


def conductance(graph: csr_array, labels: Array) -> float:
    """The share of a cluster's weight that leaves it, averaged over the clusters."""
    edges = graph.tocoo()
    owners, size = labels[edges.row], labels.max() + 1
    leaving = np.bincount(owners, edges.data * (owners != labels[edges.col]), size)
    return float(np.mean(leaving / np.maximum(np.bincount(owners, edges.data, size), 1e-300)))


def natural_width(n_images: int, n_clusters: int) -> int:
    """How many neighbours to link: 8, or fewer where clusters are small."""
    return int(np.clip(n_images / n_clusters / 2, 3, 8))


@dataclass(frozen=True)
class Cutter:
    seed: int
    threads: int

    def partition(
        self, graph: csr_array, n_clusters: int, starts: int, resolution: float = 1.0
    ) -> tuple[Array, float]:
        """Labels, and their modularity."""
        arrays = graph.indptr.astype(np.int64), graph.indices.astype(np.int32), graph.data
        return _core.partition(*arrays, n_clusters, resolution, starts, self.seed, self.threads)

    def shortfall(self, graph: csr_array, n_clusters: int) -> float:
        """How far the best modularity falls short of that of equal, unconnected clusters."""
        return max(1 - 1 / n_clusters - self.partition(graph, n_clusters, 2)[1], 0)

    def choose_width(self, graph_of: GraphOfWidth, n_images: int, n_clusters: int) -> int:
        """Link more neighbours if the graph is in so many pieces that almost any cut is free.

        Bursts of near-duplicates, such as video frames, do that.
        """

        def cost(width: int) -> float:
            return conductance(graph_of(width), self.partition(graph_of(width), n_clusters, 2)[0])

        width, widest = natural_width(n_images, n_clusters), min(128, n_images // n_clusters // 2)
        if n_clusters > 1 and cost(width) < 0.005:
            while width < widest and cost(width) < 0.03:
                width = min(2 * width, widest)
        return width

    def cut(self, graph_of: GraphOfWidth, width: int, n_clusters: int) -> Array:
        """Modularity favours clusters of one size. So it is maximised with that preference ever
        weaker, and a less even answer wins if it is clearly better separated."""
        resolutions = [0.5**i for i in range(6) if i == 0 or 0.5**i >= n_clusters / 64]
        graph, wider = graph_of(width), graph_of(min(2 * width, max(width, 128)))
        answers = [self.partition(graph, n_clusters, 16, r)[0] for r in resolutions]
        costs = [conductance(wider, a) / r**0.13 for a, r in zip(answers, resolutions, strict=True)]
        return answers[int(np.argmin(costs))].astype(np.int64)
