"""From a sparse graph to exactly the wanted number of clusters, of whatever sizes."""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from .._support import Array
from .cutter import (
    MOST_LINKS,
    Cutter,
    GraphOfWidth,
    conductance,
    natural_width,
    separation,
    with_far_links,
)
from .islands import Islands
from .search import membership
from .tree import Tree, small_groups, within_clusters

# Conductances. Below the first a graph counts as fragments, and is widened until it passes the
# second. Higher values mend more bursts, and blur more clusters that were truly apart.
_FRAGMENTED, _KNIT = 0.005, 0.03
_THOROUGH_STARTS = 16
# Modularity's preference for clusters of one size, weakened from 1. Much less than the last would
# spend clusters on stray images.
_RESOLUTIONS = (0.7, 0.5, 0.35, 0.25)
# Clusters count as even if half of them are within this log-ratio of the median size, plus the
# share of links that leak. A higher value protects even sets, and splits more large classes.
_EVEN_SPREAD = 0.03
# An uneven answer still wins with a conductance lower by this factor. A lower one saves more large
# classes, and merges more even ones that touch.
_FAR_CLEANER = 1.5


@dataclass(frozen=True)
class Clustering:
    labels: Array
    groups: Array
    tree: Tree


def choose_width(graph_of: GraphOfWidth, n_images: int, n_clusters: int, cutter: Cutter) -> int:
    """Link more neighbours if the graph is in so many pieces that almost any cut is free.

    Long runs of similar images, such as video frames, do that.
    """

    @cache
    def cost(width: int) -> float:
        return conductance(graph_of(width), cutter.partition(graph_of(width), n_clusters)[0])

    width, widest = (
        natural_width(n_images, n_clusters),
        min(MOST_LINKS, n_images // n_clusters // 2),
    )
    if n_clusters > 1 and cost(width) < _FRAGMENTED:
        while width < widest and cost(width) < _KNIT:
            width = min(2 * width, widest)
    return width


def cluster(
    graph_of: GraphOfWidth, width: int, n_clusters: int, cutter: Cutter, noisy: bool = False
) -> Clustering:
    """Modularity favours clusters of one size, and uneven classes pull its answer uneven anyway.

    In that case it is run again with the preference weakened. No measure of a cut tells which of
    those answers is right, so the one that agrees most with the others is taken. Noise pulls the
    answer uneven too, so if the images are `noisy` that is no evidence.
    """
    near, far = graph_of(width), with_far_links(graph_of, width, 4 * width)
    cutter = cutter.sharing_work(near, n_clusters)
    groups = small_groups(near, n_clusters, cutter)
    if (islands := Islands(near, groups).labels(n_clusters)) is not None:
        return around(islands, groups, far)
    even = cutter.partition(near, n_clusters, _THOROUGH_STARTS)[0]
    if noisy or _spread(even) < _EVEN_SPREAD + 1 - separation(near, even):
        return around(_unless_far_cleaner(even, graph_of, width, cutter), groups, far)
    answers = [Tree.over(far, groups).cut(n_clusters)[groups]]
    for graph, resolution in itertools.product((near, far), _RESOLUTIONS):
        answers.append(cutter.partition(graph, n_clusters, resolution=resolution)[0])
    agreed = max(answers, key=lambda labels: sum(_agreement(labels, other) for other in answers))
    return around(agreed, groups, far)


def around(labels: Array, groups: Array, graph: csr_array) -> Clustering:
    """With a tree that passes through these labels."""
    groups, clusters = within_clusters(groups, labels.astype(np.int64))
    return Clustering(labels.astype(np.int64), groups, Tree.over(graph, groups, clusters))


def _unless_far_cleaner(even: Array, graph_of: GraphOfWidth, width: int, cutter: Cutter) -> Array:
    """A few clusters can come out even by accident, as the halves of a large class do."""
    n_clusters, wider = int(even.max()) + 1, graph_of(min(2 * width, max(width, MOST_LINKS)))
    weak = [r for r in (1 / 2, 1 / 4, 1 / 8, 1 / 16) if r >= n_clusters / 64]
    rivals = (cutter.partition(graph_of(width), n_clusters, resolution=r)[0] for r in weak)
    bar = conductance(wider, even) / _FAR_CLEANER
    return next((labels for labels in rivals if conductance(wider, labels) < bar), even)


def _spread(labels: Array) -> float:
    sizes = np.log(np.bincount(labels))
    return float(np.median(np.abs(sizes - np.median(sizes))))


def _agreement(first: Array, second: Array) -> float:
    counts = membership(first).T @ membership(second)
    return float(counts.max(axis=0).sum() + counts.max(axis=1).sum())
