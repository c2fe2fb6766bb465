"""Estimates of the number of clusters."""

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
from .neighbours import Neighbourhoods, joint_graph, membership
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
_DISTINCT = 1.15  # Plausible counts differ by at least this factor.
# Clusters must leak less than this share of what a Gaussian cloud's would. Higher values see more
# clusters that overlap, and more in pure noise.
_SHAPELESS = 0.8
_CLOUD_SAMPLE = 1500


def first_guess(n_images: int) -> int:
    """A count to weigh the views by, before there is a graph to estimate it from."""
    return max(1, min(max(2, round(n_images**0.5 / 2)), n_images // 4, _MOST))


def plausible_counts(graph_of: GraphOfWidth, n: int, cutter: Cutter, most: int = 4) -> list[int]:
    """The best first."""
    largest = min(n // 4, _MOST)
    if largest < 2:
        return [1]
    width, far = min(USUAL_LINKS, n // 4), round(n**0.5)
    graph = with_far_links(graph_of, width, far)
    groups = small_groups(graph, max(2, min(n, 4000) // 80), cutter)
    tree, inside = Tree.over(graph, groups), membership(groups)
    largest = min(largest, max(2, round(tree.n_groups / (1 + 2 * _JUMP_WINDOW))))

    between, volumes = tree.boundaries(inside.T @ graph_of(min(far, MOST_LINKS)) @ inside)
    splitting = 2 * (volumes[tree.pairs].prod(axis=1) - between)[::-1]
    modularity = np.concatenate([[0, 0], splitting.cumsum()])  # By count.
    between, volumes = tree.boundaries(tree.links)
    strengths = (between / np.maximum(volumes[tree.pairs].prod(axis=1), 1e-300))[::-1]
    costs = np.log(strengths / np.arange(1, tree.n_groups) + _NEGLIGIBLE_COST)

    def score(count: int) -> float:
        window = 1 + round(_JUMP_WINDOW * count)
        after, before = costs[count - 1 :][:window], costs[: count - 1][-window:]
        return float(_MODULARITY_WEIGHT * modularity[count] + after.mean() - before.mean())

    isolated = _isolated_groups(graph_of(min(2 * USUAL_LINKS, n // 4)), largest, cutter)
    counts = [isolated] if isolated else []
    for count in sorted(range(2, largest + 1), key=score, reverse=True):
        if all(max(count / other, other / count) >= _DISTINCT for other in counts):
            counts.append(count)
    return counts[:most] or [1]


def is_shapeless(points: Array, n_clusters: int, cutter: Cutter) -> bool:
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
