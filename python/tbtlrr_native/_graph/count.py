"""Estimates of the number of clusters."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from .._solver import unit_vectors
from .._support import Array
from .cutter import (
    MOST_LINKS,
    QUICK_STARTS,
    USUAL_LINKS,
    Cutter,
    GraphOfWidth,
    conductance,
    natural_width,
    separation,
    with_far_links,
)
from .islands import Islands
from .neighbours import Neighbourhoods, joint_graph
from .search import membership
from .tree import Tree, small_groups

_MOST = 300
# Conductances. A cut under the first is free, and one under the second leaves the count in doubt.
# Higher values find groups that touch, and split more classes that are merely thin in the middle.
_FREE, _DOUBTFUL = 0.004, 0.015
# A count's score is this times its modularity, which knows the rough scale, plus the jump in the
# log cost of a split, which knows the exact place but is noisy.
_MODULARITY_WEIGHT = 8
_JUMP_WINDOW = 0.2  # The costs are averaged over this share of the count, on each side.
_NEGLIGIBLE_COST = 0.02  # Jumps between costs far below this hardly count.
_TREES = 4  # Scores are averaged over this many, because any one has accidents.
_OFFERED = 4
_DISTINCT = 1.15  # Plausible counts differ by at least this factor.
# Clusters must leak less than this share of what a Gaussian cloud's would. Higher values see more
# clusters that overlap, and more in pure noise.
_SHAPELESS = 0.8
_CLOUD_SAMPLE = 1500


def first_guess(n_images: int) -> int:
    """A count to weigh the views by, before there is a graph to estimate it from."""
    return max(1, min(max(2, round(n_images**0.5 / 2)), n_images // 4, _MOST))


def plausible_counts(graph_of: GraphOfWidth, points: Array, cutter: Cutter) -> list[int]:
    """The best first. `points` are the images in the graph's heaviest view."""
    n = len(points)
    if n // 4 < 2:
        return [1]
    width, far = min(USUAL_LINKS, n // 4), min(round(n**0.5), MOST_LINKS)
    graph, scores = with_far_links(graph_of, width, far), []
    for seed in range(cutter.seed, cutter.seed + _TREES):
        groups = small_groups(graph, max(2, min(n, 4000) // 80), replace(cutter, seed=seed))
        scores.append(_scores(graph, graph_of(far), groups, min(n // 4, _MOST)))
    counts = []
    if (
        sure := _isolated_groups(graph_of(min(2 * USUAL_LINKS, n // 4)), min(n // 4, _MOST), cutter)
        or Islands(graph_of(width), groups).count()
    ):
        counts.append(sure)
    for count in (2 + np.argsort(-np.mean(scores, axis=0), kind="stable")).tolist():
        if all(max(count / other, other / count) >= _DISTINCT for other in counts):
            counts.append(count)
    if not sure and _is_shapeless(points, counts[0], cutter):
        counts.insert(0, 1)
    return counts[:_OFFERED]


def _scores(graph: csr_array, far_graph: csr_array, groups: Array, most: int) -> list[float]:
    """For 2, 3, ... clusters, along one tree."""
    tree, inside = Tree.over(graph, groups), membership(groups)
    between, volumes = tree.boundaries(inside.T @ far_graph @ inside)
    modularity = np.cumsum(2 * (volumes[tree.pairs].prod(axis=1) - between)[::-1])
    between, volumes = tree.boundaries(tree.links)
    strengths = (between / np.maximum(volumes[tree.pairs].prod(axis=1), 1e-300))[::-1]
    costs = np.log(strengths / np.arange(1, tree.n_groups) + _NEGLIGIBLE_COST)

    def score(count: int) -> float:
        window = 1 + round(_JUMP_WINDOW * count)
        after, before = costs[count - 1 :][:window], costs[: count - 1][-window:]
        return float(_MODULARITY_WEIGHT * modularity[count - 2] + after.mean() - before.mean())

    most = min(most, max(2, round(tree.n_groups / (1 + 2 * _JUMP_WINDOW))))
    return [score(count) for count in range(2, most + 1)]


def _is_shapeless(points: Array, n_clusters: int, cutter: Cutter) -> bool:
    """Whether these unit vectors split hardly better than one Gaussian cloud with their spread."""
    points = points[:_CLOUD_SAMPLE]
    n, centre = len(points), points.mean(axis=0)
    mixing = np.random.default_rng(cutter.seed).standard_normal((n, n), np.float32) / n**0.5
    # The wider graph has fewer accidents.
    width = min(2 * natural_width(n, n_clusters), n - 1)

    def leak(vectors: Array) -> float:
        graph = joint_graph([Neighbourhoods(vectors, cutter.threads)], [1.0], width)
        return 1 - separation(graph, cutter.partition(graph, min(n_clusters, n))[0])

    return leak(points) > _SHAPELESS * leak(unit_vectors(centre + mixing @ (points - centre)))


def _isolated_groups(graph: csr_array, most: int, cutter: Cutter) -> int | None:
    """Modularity would split even a large, lone group. So first make every cut that is almost
    free, and trust the count if no piece is then cheap to cut again."""
    pieces, count = [graph], 1
    while pieces and count <= most:
        piece = pieces.pop()
        if piece.shape[0] < 4:
            continue
        sides = cutter.partition(piece, 2, QUICK_STARTS, resolution=0.05)[0]
        cost = conductance(piece, sides)
        if cost < _FREE:
            pieces += [piece[sides == side][:, sides == side] for side in (0, 1)]
            count += 1
        elif cost < _DOUBTFUL:
            return None
    return count if 2 <= count <= most else None
