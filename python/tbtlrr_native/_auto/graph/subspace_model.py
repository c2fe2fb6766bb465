"""For a table: whether subspaces explain its rows better than the clusters that the cut found."""

import math
from dataclasses import dataclass, replace

from ... import _core
from ..._base import Array
from .cut import Clustering, Cutter, Embedded
from .ppca import PpcaMixtureScore
from .projection import Embedding, embedding_of, principal_components
from .search import SearchIndex
from .subspace_cut import subspace_cut

# Singular values to keep for each cluster. Fewer merge subspaces, and more see the noise.
_KEPT_PER_SUBSPACE = (2, 2.5, 3, 4, 5, 7, 10, 14)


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
