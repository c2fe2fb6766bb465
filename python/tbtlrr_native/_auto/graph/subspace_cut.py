"""A cut for rows that lie in subspaces.

Subspaces cross and differ in size, so margins and modularity cut them across. Their cosines fall
off sharply instead, which a high power and a spectral cut can use.
"""

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import Array
from ..._method import kmeans_labels, leading_eigenpairs, unit_rows
from .cut import Cutter
from .search import Neighbours, membership, native_graph

_LINKS, _POWER = 32, 8
_MOST_NODES = 600  # A larger graph is cut between this many small groups.
# The next eigenvalue of the Laplacian over the clusters' own. A lower bar finds noisier subspaces,
# and takes more embeddings for them.
_CLEAR_GAP = 5


def subspace_cut(neighbours: Neighbours, n_clusters: int, cutter: Cutter) -> tuple[Array, bool]:
    """Labels, and whether the graph falls clearly into that many parts."""
    indices, cosines = neighbours.first(_LINKS)
    (n, width), most = indices.shape, max(_MOST_NODES, 2 * n_clusters)
    if not 1 < n_clusters < n:
        return np.arange(n) % n_clusters, False
    weights = cosines.astype(np.float64).ravel() ** _POWER + 1e-12
    directed = csr_array((weights, indices.ravel(), np.arange(n + 1) * width), shape=(n, n))
    graph, groups = csr_array((directed + directed.T) / 2), np.arange(n)
    if n > most:
        groups = _core.partition(*native_graph(graph), most, 2, cutter.seed, cutter.threads)[0]
    links = (membership(groups).T @ graph @ membership(groups)).toarray()
    scale = links.sum(axis=1) ** -0.5
    values, vectors = leading_eigenpairs(links * scale * scale[:, None], n_clusters + 1)
    beyond, within = 1 - values[0], 1 - values[1:]  # As eigenvalues of the Laplacian.
    is_clear = bool(beyond > _CLEAR_GAP * (within.mean() + 1e-6))
    points, random = unit_rows(vectors[:, :0:-1])[groups], np.random.RandomState(cutter.seed)
    return kmeans_labels(points, n_clusters, n_init=3, random=random), is_clear
