"""Step 5: the landmarks' clusters."""

from dataclasses import dataclass

from .._graph import Cutter, natural_width, separation
from .._support import Array
from .settings import Settings
from .weighing import JointGraph


@dataclass(frozen=True)
class Cut:
    width: int  # Links from each landmark in each view.
    labels: Array
    separation: float


def cut_graph(graph: JointGraph, settings: Settings, cutter: Cutter) -> Cut:
    n = len(next(iter(graph.views.values())).points)
    width = settings.n_neighbors or cutter.choose_width(graph.of_width, n, graph.n_clusters)
    labels = cutter.cut(graph.of_width, width, graph.n_clusters)
    return Cut(
        width, labels, separation(graph.of_width(natural_width(n, graph.n_clusters)), labels)
    )
