"""Step 4: each view's weight, by how cleanly its graph splits, and the graph that they make."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial

from .._graph import (
    Cutter,
    GraphOfWidth,
    Neighbourhoods,
    first_guess,
    joint_graph,
    plausible_counts,
)
from .settings import Settings
from .solving import Candidate

# A higher power trusts the cleanest view more, and gains less from views that complement it.
_STEEPNESS = 4
# Shortfalls far below this count as equally clean, so that a graph in fragments cannot take all.
_NEGLIGIBLE_SHORTFALL = 0.005
_WORST_SHORTFALL = 0.99
# A view under this share of the best one's weight would cost a search, and hardly count.
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class JointGraph:
    counts: list[int]  # The number of clusters, and other plausible ones.
    weights: dict[str, float]  # Of the views that make the graph, heaviest first.
    voting: dict[str, float]  # Of those that label new images.
    views: dict[str, Neighbourhoods]  # Of all the landmarks.
    of_width: GraphOfWidth

    @property
    def n_clusters(self) -> int:
        return self.counts[0]


def join_views(
    candidates: Mapping[str, Candidate], settings: Settings, cutter: Cutter
) -> JointGraph:
    counts = [settings.n_clusters] if settings.n_clusters else _estimate_counts(candidates, cutter)
    n_clusters = counts[0]
    merit = merits(candidates, n_clusters, cutter)
    weights = settings.fixed_weights() or weigh(merit)
    # TRPCA does not extend to new images, so the other views do the predicting.
    plain = {name: value for name, value in merit.items() if not candidates[name].recipe.robust}
    voting = weights if weights.keys() <= plain.keys() else weigh(plain)
    views = {name: candidates[name].of_all_landmarks for name in weights | voting}
    return JointGraph(counts, weights, voting, views, _graph_of(views, weights))


def merit_at(shortfall: float) -> float:
    return ((1 - shortfall) / (shortfall + _NEGLIGIBLE_SHORTFALL)) ** _STEEPNESS


def _graph_of(views: Mapping[str, Neighbourhoods], weights: Mapping[str, float]) -> GraphOfWidth:
    return cache(partial(joint_graph, [views[name] for name in weights], list(weights.values())))


def _estimate_counts(candidates: Mapping[str, Candidate], cutter: Cutter) -> list[int]:
    guess = first_guess(len(next(iter(candidates.values())).sample.points))
    weights = weigh(merits(candidates, guess, cutter))
    views = {name: candidates[name].of_all_landmarks for name in weights}
    points = next(iter(views.values())).points
    return plausible_counts(_graph_of(views, weights), points, cutter)


def merits(
    candidates: Mapping[str, Candidate], n_clusters: int, cutter: Cutter
) -> dict[str, float]:
    """Unnormalised weights, which fall steeply as a view's graph gets harder to cut."""
    result = {}
    for name, candidate in candidates.items():
        shortfall = min(candidate.shortfall(n_clusters, cutter), _WORST_SHORTFALL)
        result[name] = candidate.recipe.prior * merit_at(shortfall)
    return result


def weigh(raw: Mapping[str, float]) -> dict[str, float]:
    """Weights that add up to 1, heaviest first."""
    least = _LEAST_SHARE * max(raw.values())
    kept = sorted((name for name in raw if raw[name] >= least), key=lambda name: -raw[name])
    return {name: raw[name] / sum(raw[other] for other in kept) for name in kept}
