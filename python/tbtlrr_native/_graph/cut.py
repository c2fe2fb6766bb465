"""From a sparse graph to exactly the wanted number of clusters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from .. import _core
from .._support import Array

GraphOfWidth = Callable[[int], csr_array]

# Links from each image. Few keep clusters apart, and many hold a cluster together.
_FEWEST_LINKS, _USUAL_LINKS, _MOST_LINKS = 3, 8, 128
# Conductances. Below the first a graph counts as fragments, and is widened until it passes the
# second. Higher values mend more bursts, and blur more clusters that were truly apart.
_FRAGMENTED, _KNIT = 0.005, 0.03
# An answer at resolution r must have a conductance lower by r to this power. A higher one
# protects even clusters, and splits more of the large ones.
_EVENNESS = 0.13
# Searches for a cut: each costs as much as the first, and finds a little less.
QUICK_STARTS = 2
_THOROUGH_STARTS = 16


def conductance(graph: csr_array, labels: Array) -> float:
    """The share of a cluster's weight that leaves it, averaged over the clusters."""
    edges = graph.tocoo()
    owners, size = labels[edges.row], labels.max() + 1
    leaving = np.bincount(owners, edges.data * (owners != labels[edges.col]), size)
    return float(np.mean(leaving / np.maximum(np.bincount(owners, edges.data, size), 1e-300)))


def natural_width(n_images: int, n_clusters: int) -> int:
    """How many neighbours to link: 8, or fewer where clusters are small."""
    return int(np.clip(n_images / n_clusters / 2, _FEWEST_LINKS, _USUAL_LINKS))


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
        return max(1 - 1 / n_clusters - self.partition(graph, n_clusters, QUICK_STARTS)[1], 0)

    def choose_width(self, graph_of: GraphOfWidth, n_images: int, n_clusters: int) -> int:
        """Link more neighbours if the graph is in so many pieces that almost any cut is free.

        Bursts of near-duplicates, such as video frames, do that.
        """

        def cost(width: int) -> float:
            return conductance(
                graph_of(width), self.partition(graph_of(width), n_clusters, QUICK_STARTS)[0]
            )

        width, widest = (
            natural_width(n_images, n_clusters),
            min(_MOST_LINKS, n_images // n_clusters // 2),
        )
        if n_clusters > 1 and cost(width) < _FRAGMENTED:
            while width < widest and cost(width) < _KNIT:
                width = min(2 * width, widest)
        return width

    def cut(self, graph_of: GraphOfWidth, width: int, n_clusters: int) -> Array:
        """Modularity favours clusters of one size. So it is maximised with that preference ever
        weaker, and a less even answer wins if it is clearly better separated."""
        resolutions = [0.5**i for i in range(6) if i == 0 or 0.5**i >= n_clusters / 64]
        graph, wider = graph_of(width), graph_of(min(2 * width, max(width, _MOST_LINKS)))
        answers = [self.partition(graph, n_clusters, _THOROUGH_STARTS, r)[0] for r in resolutions]
        costs = [
            conductance(wider, a) / r**_EVENNESS for a, r in zip(answers, resolutions, strict=True)
        ]
        return answers[int(np.argmin(costs))].astype(np.int64)


def separation(graph: csr_array, labels: Array) -> float:
    """The share of the links that stay within clusters: 0 as by chance, and 1 if all do."""
    edges = graph.tocoo()
    shares = edges.data / max(edges.data.sum(), 1e-300)
    chance = np.sum(np.bincount(labels[edges.row], shares) ** 2)
    leaving = shares[labels[edges.row] != labels[edges.col]].sum()
    return float(np.clip(1 - leaving / max(1 - chance, 1e-12), 0, 1))
