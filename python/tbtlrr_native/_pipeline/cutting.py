"""Step 5: the landmarks' clusters, their small groups, and the tree over those."""

from dataclasses import dataclass

from .._features import DENOISED_VIEWS
from .._graph import Clustering, Cutter, choose_width, cluster, natural_width, separation
from .settings import Settings
from .weighing import JointGraph


@dataclass(frozen=True)
class Cut:
    width: int  # Links from each landmark in each view.
    clustering: Clustering
    separation: float


def cut_graph(graph: JointGraph, settings: Settings, cutter: Cutter) -> Cut:
    n, k = len(next(iter(graph.views.values())).points), graph.n_clusters
    width = settings.n_neighbors or choose_width(graph.of_width, n, k, cutter)
    noisy = any(name in DENOISED_VIEWS for name in graph.weights)
    clustering = cluster(graph.of_width, width, k, cutter, noisy)
    return Cut(
        width, clustering, separation(graph.of_width(natural_width(n, k)), clustering.labels)
    )
