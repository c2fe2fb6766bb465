"""The front of the native cut. Its tuning values are CutOptions, in cpp/include/tbtlrr/cut.hpp."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import Array
from .search import Neighbours, as_columns
from .tree import Tree


@dataclass(frozen=True)
class Embedded:
    """The images in one embedding, as the cut takes them."""

    points: Array
    neighbours: Neighbours
    weight: float = 1.0


@dataclass(frozen=True)
class Clustering:
    labels: Array
    stability: Array  # How much the cuts agree on each image's cluster.
    groups: Array
    tree: Tree
    plausible_counts: list[int]  # The number of clusters first.
    n_neighbors: int
    graph: csr_array
    separation: float

    @property
    def n_clusters(self) -> int:
        return self.plausible_counts[0]


@dataclass(frozen=True)
class Cutter:
    """Where a method takes `n_clusters`, None stands for a number that is not known."""

    seed: int
    threads: int
    n_neighbors: int | None = None
    refines: bool = field(default=True, kw_only=True)

    @property
    def options(self) -> _core.CutOptions:
        options = _core.CutOptions()
        options.seed, options.fixed_neighbours = self.seed, self.n_neighbors or 0
        options.refine = self.refines
        return options

    @property
    def reach(self) -> int:
        """How many neighbours the cut needs to have listed."""
        return max(self.options.max_neighbours, self.n_neighbors or 0) + 1

    def default_n_neighbors(self, n_images: int, n_clusters: int | None) -> int:
        return _core.default_neighbours(n_images, n_clusters or 0, self.options)

    def shuffled(self, n_images: int) -> Array:
        return _core.shuffled_indices(n_images, self.seed)

    def sample_count(self, n_images: int, n_clusters: int | None) -> int:
        return _core.sample_count(n_images, n_clusters or 0, self.options)

    def modularity_gap(self, neighbours: Neighbours, n_clusters: int | None) -> float:
        """How far the best modularity falls short of that of equal, unconnected clusters."""
        count = min(n_clusters or 0, len(neighbours.indices))
        return _core.modularity_gap(*neighbours.to_native(), count, self.options, self.threads)

    def weights(self, gaps: Sequence[float], priors: Sequence[float]) -> list[float]:
        """They add up to 1, and are 0 for embeddings that are not worth using."""
        return _core.embedding_weights(gaps, priors, self.options)

    def cut(self, embeddings: Sequence[Embedded], n_clusters: int | None) -> Clustering:
        found = _core.cut(_to_native(embeddings), n_clusters or 0, self.options, self.threads)
        return clustering_of(found)

    def principal_axes(self, points: Sequence[Array], weights: Sequence[float], rank: int) -> Array:
        """Of embeddings side by side, each times the root of its weight: one in each column."""
        given = list(zip(map(as_columns, points), weights, strict=True))
        return _core.principal_axes(given, rank, self.options, self.threads)[:, :, 0]

    def clustering_from_labels(self, embeddings: Sequence[Embedded], labels: Array) -> Clustering:
        """With small groups and a tree that pass through these labels."""
        given = _to_native(embeddings), labels.tolist()
        return clustering_of(_core.clustering_from_labels(*given, self.options, self.threads))


def _to_native(embeddings: Sequence[Embedded]) -> list[tuple[Array, Array, Array, float]]:
    return [(as_columns(e.points), *e.neighbours.to_native(), e.weight) for e in embeddings]


def clustering_of(found: _core.Clustering) -> Clustering:
    labels, groups = found.labels.astype(np.int64), found.groups.astype(np.int64)
    graph = csr_array(found.graph, shape=(len(labels), len(labels)))
    hierarchy = groups, Tree.from_native(found.tree), found.plausible_counts
    links = found.neighbours, graph, found.separation
    return Clustering(labels, found.stability, *hierarchy, *links)
