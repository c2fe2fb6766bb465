"""A cut for rows that lie in subspaces.

Subspaces cross and differ in size, so margins and modularity cut them across. Their cosines fall
off sharply instead, which a high power and a spectral cut can use.
"""

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array

from .._support import Array
from .cutter import Cutter
from .neighbours import Lists
from .search import membership
from .spectral import kmeans_labels, unit_rows

_LINKS, _POWER = 32, 8
_MOST_NODES = 600  # A larger graph is cut between this many small groups.
# The next eigenvalue of the Laplacian over the clusters' own. A lower bar finds noisier subspaces,
# and takes more embeddings for them.
_CLEAR_GAP = 5
_STARTS = 3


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
