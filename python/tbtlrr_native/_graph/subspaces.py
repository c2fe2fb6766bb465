"""A cut for rows that lie in subspaces, and the evidence that they do.

Subspaces cross and differ in size, so margins and modularity cut them across. Their cosines fall
off sharply instead, which a high power and a spectral cut can use.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array

from .._support import Array
from .cutter import Cutter
from .neighbours import Lists, membership
from .spectral import kmeans_labels, unit_rows

_LINKS, _POWER = 32, 8
_MOST_NODES = 600  # A larger graph is cut between this many small groups.
# The next eigenvalue of the Laplacian over the clusters' own. A lower bar finds noisier subspaces,
# and takes more embeddings for them.
_CLEAR_GAP = 5
_CLEAR_GAIN = 0.05  # Nats for each row, by which subspaces have to beat the usual clusters.
_STARTS = 3
_DIMENSIONS_PER_CLUSTER = 20  # Of the rows, for judging a split.


def subspace_graph(lists: Lists) -> csr_array:
    indices, cosines = lists.search(_LINKS)
    n, width = indices.shape
    weights = cosines.astype(np.float64).ravel() ** _POWER + 1e-12
    links = csr_array((weights, indices.ravel(), np.arange(n + 1) * width), shape=(n, n))
    return csr_array((links + links.T) / 2)


def subspace_cut(lists: Lists, n_clusters: int, cutter: Cutter) -> tuple[Array, bool]:
    """Labels, and whether the graph falls clearly into that many parts."""
    n, most = len(lists), max(_MOST_NODES, 2 * n_clusters)
    if not 1 < n_clusters < n:
        return np.arange(n) % n_clusters, False
    graph = subspace_graph(lists)
    groups = np.arange(n) if n <= most else cutter.partition(graph, most)[0]
    links = (membership(groups).T @ graph @ membership(groups)).toarray()
    scale = links.sum(axis=1) ** -0.5
    laplacian = np.eye(len(links)) - links * scale * scale[:, None]
    values, vectors = eigh(laplacian, subset_by_index=[0, n_clusters])
    if len(values) <= n_clusters:  # The subset search can lose a much-repeated value.
        values, vectors = (part[..., : n_clusters + 1] for part in np.linalg.eigh(laplacian))
    is_clear = bool(values[-1] > _CLEAR_GAP * (values[:-1].mean() + 1e-6))
    points, random = unit_rows(vectors[:, :-1])[groups], np.random.RandomState(cutter.seed)
    return kmeans_labels(points, n_clusters, _STARTS, random), is_clear


@dataclass(frozen=True)
class Judge:
    """Compares splits of a table by how briefly flat Gaussian clusters then describe its rows."""

    rows: Array

    @classmethod
    def of(cls, principal_components: Array, n_clusters: int) -> "Judge":
        kept = principal_components[:, : _DIMENSIONS_PER_CLUSTER * n_clusters]
        return cls(kept.astype(np.float64))

    def prefers(self, labels: Array, usual: Array) -> bool:
        return self.length(labels) < self.length(usual) - _CLEAR_GAIN

    def length(self, labels: Array) -> float:
        """In nats for each row, up to a constant."""
        n, spread = len(labels), float(self.rows.var(axis=0).mean()) + 1e-30
        parts = (self.rows[labels == label] for label in np.unique(labels))
        return sum(_length(rows, spread) + len(rows) * np.log(n / len(rows)) for rows in parts) / n


def _length(rows: Array, spread: float) -> float:
    """Under probabilistic PCA, with the number of components that BIC chooses."""
    n, size = rows.shape
    if n < 4:
        return float(n * size / 2 * np.log(spread))
    variances = np.linalg.svd(rows - rows.mean(axis=0), compute_uv=False) ** 2 / n + 1e-10 * spread
    kept = np.arange(min(size, n // 3))
    noise = np.cumsum(variances[::-1])[::-1][kept] / (size - kept) * n / (n - 1 - kept)
    volumes = np.cumsum(np.log([1, *variances]))[kept] + (size - kept) * np.log(noise)
    return float(np.min(n * volumes + (kept * (size - kept / 2) + size) * np.log(n)) / 2)
