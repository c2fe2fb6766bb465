"""From the solver's Z to clusters: through a dense, sharpened matrix, or its strongest links."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array

from .._graph import (
    Clustering,
    Cutter,
    Judge,
    Lists,
    around,
    choose_width,
    cluster,
    joint_graph,
    kmeans_labels,
    sharpen,
    spectral_embedding,
    subspace_cut,
    subspace_graph,
    with_far_links,
)
from .._pipeline import flattest
from .._solver import Spectrum, to_transform
from .._support import Array
from .tuning import sample_of


@dataclass(frozen=True)
class Affinity:
    matrix: Array | csr_array
    embedding: Array  # What k-means clustered, if it ran.
    labels: Array
    clustering: Clustering | None = None  # A dense matrix gives no groups.
    subspace_beta: float | None = None  # If a table's rows lie in subspaces, the beta to see them.


def dense_affinity(
    fused: Array,
    sharpening: str | None,
    power: float,
    n_clusters: int,
    n_init: int,
    random: np.random.RandomState,
) -> Affinity:
    """Overwrites `fused`."""
    matrix = sharpen(fused, sharpening, power)
    embedding = spectral_embedding(matrix, n_clusters, random)
    return Affinity(matrix, embedding, kmeans_labels(embedding, n_clusters, n_init, random))


def sparse_affinity(lists: Lists, table: Array | None, n_clusters: int, cutter: Cutter) -> Affinity:
    n, links_of = len(lists), cache(partial(joint_graph, [lists], [1.0]))
    width, nothing = choose_width(links_of, n, n_clusters, cutter), np.empty((n, 0))

    @cache
    def graph_of(near: int) -> csr_array:
        """One view has no other to outvote its accidents, so weak far links do."""
        return with_far_links(links_of, near, 4 * near)

    usual = cluster(graph_of, width, n_clusters, cutter)
    if table is not None:
        labels, is_clear = subspace_cut(lists, n_clusters, cutter)
        if is_clear:
            spectrum = Spectrum(table, table, to_transform("identity"), cutter.threads)
            judge = Judge.of(spectrum.components, n_clusters)
            if judge.prefers(labels := judge.polished(labels), usual.labels):
                sample = spectrum.of_only(sample_of(n, n_clusters, cutter))
                links, beta = subspace_graph(lists), flattest(sample, n_clusters, cutter).beta
                return Affinity(links, nothing, labels, around(labels, usual.groups, links), beta)
    return Affinity(graph_of(width), nothing, usual.labels, usual)
