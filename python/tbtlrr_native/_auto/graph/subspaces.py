"""For a table: whether subspaces explain its rows better than the clusters that the cut found."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import Array
from ..._method import kmeans_labels, leading_eigenpairs, unit_rows
from .cut import Clustering, Cutter, Embedded
from .ppca import PpcaMixtureScore
from .projection import Embedding, embedding_of, principal_components
from .search import Neighbours, SearchIndex, membership, native_graph

# Singular values to keep for each cluster. Fewer merge subspaces, and more see the noise.
_KEPT_PER_SUBSPACE = (2, 2.5, 3, 4, 5, 7, 10, 14)
_LINKS, _POWER = 32, 8
_MOST_NODES = 600  # A larger graph is cut between this many small groups.
# The next eigenvalue of the Laplacian over the clusters' own. A lower bar finds noisier subspaces,
# and takes more embeddings for them.
_CLEAR_GAP = 5


@dataclass(frozen=True)
class SubspaceModel:
    """The closed form at the beta whose subspaces describe a sample of the rows most briefly."""

    projection: _core.Projection
    labels: Array  # Of the sample.
    length: float  # Infinite if the sample falls clearly into subspaces under no beta.

    @property
    def embedding(self) -> Embedding:
        return _unsigned_embedding(self.projection)


def subspace_sample(tensor: Array, n_clusters: int, cutter: Cutter) -> Array:
    """Half of the usual sample, as for the other trials of beta."""
    n = tensor.shape[1]
    size = max(cutter.sample_count(2 * n, n_clusters) // 2, n_clusters)
    return tensor[:, cutter.shuffled(n)[:size]]


def mixture_score(
    whole: _core.Projection, tensor: Array, n_clusters: int, threads: int
) -> PpcaMixtureScore:
    return PpcaMixtureScore.of(principal_components(whole, tensor, threads), n_clusters)


def fit_subspace_model(
    whole: _core.Projection,
    sample: Array,
    n_clusters: int,
    cutter: Cutter,
    beta: float | None = None,
) -> SubspaceModel:
    """Chooses beta by BIC, unless it is given. `whole` is a dictionary's factorisation."""
    score, threads = mixture_score(whole, sample, n_clusters, cutter.threads), cutter.threads

    def tried(projection: _core.Projection) -> SubspaceModel:
        points = _unsigned_embedding(projection).apply(sample, threads)
        neighbours = SearchIndex(points, signed=False).nearest_others(cutter.reach, threads)
        labels, is_clear = subspace_cut(neighbours, n_clusters, cutter)
        return SubspaceModel(projection, labels, score.length(labels) if is_clear else math.inf)

    counts = (round(share * n_clusters) for share in _KEPT_PER_SUBSPACE)
    projections = (_core.narrow_projection(whole, keep, beta) for keep in counts)
    distinct = {projection.beta: projection for projection in projections}
    return min(map(tried, distinct.values()), key=lambda model: model.length)


def try_subspace_clustering(
    candidate: Embedded,
    score: PpcaMixtureScore,
    usual: Clustering,
    cutter: Cutter,
    forced: bool = False,
) -> Clustering | None:
    """The candidate's subspaces, if they are clear and describe the rows better than `usual`."""
    labels, is_clear = subspace_cut(candidate.neighbours, usual.n_clusters, cutter)
    if not (is_clear or forced):
        return None
    labels = score.reassigned(labels)
    if not (forced or score.prefers(labels, usual.labels)):
        return None
    found = cutter.clustering_from_labels([candidate], labels)
    return replace(found, plausible_counts=usual.plausible_counts)


def _unsigned_embedding(projection: _core.Projection) -> Embedding:
    return replace(embedding_of(projection, whitening=1.0), signed=False)


def subspace_cut(neighbours: Neighbours, n_clusters: int, cutter: Cutter) -> tuple[Array, bool]:
    """Labels, and whether the graph falls clearly into that many parts.

    Subspaces cross and differ in size, so margins and modularity cut them across. Their cosines
    fall off sharply instead, which a high power and a spectral cut can use.
    """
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
