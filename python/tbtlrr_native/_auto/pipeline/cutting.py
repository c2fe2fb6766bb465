"""Step 5: the landmarks' clusters, and the views that will label other images."""

import math
from collections import defaultdict
from dataclasses import dataclass

from ... import _core
from ..features import Uncentred, plain_counterpart
from ..graph import (
    Clustering,
    Cutter,
    fit_subspace_model,
    mixture_score,
    subspace_sample,
    try_subspace_clustering,
)
from .predictor import SearchedView, View
from .settings import SUBSPACES, Settings
from .solving import weigh_views
from .trial import Solved


@dataclass(frozen=True)
class Cut:
    clustering: Clustering
    weights: dict[str, float]  # Of the views that made the graph, by name.
    projections: dict[str, _core.Projection]  # Their closed forms.
    voters: list[SearchedView]


def cut_views(solved: Solved, settings: Settings, cutter: Cutter) -> Cut:
    candidates = solved.candidates
    weights = settings.fixed_weights() or weigh_views(candidates, cutter)
    searched = {name: candidates[name].searched(weight) for name, weight in weights.items()}
    clustering = cutter.cut([view.embedded for view in searched.values()], settings.n_clusters)
    if solved.choice.tries_subspaces and (cut := _subspaces(solved, clustering, settings, cutter)):
        return cut

    voting: dict[str, float] = defaultdict(float)
    for name, weight in weights.items():
        voting[plain_counterpart(name)] += weight
    voters = [
        searched[name] if weights.get(name) == weight else candidates[name].searched(weight)
        for name, weight in voting.items()
    ]
    return Cut(clustering, weights, {name: candidates[name].projection for name in weights}, voters)


def _subspaces(solved: Solved, usual: Clustering, settings: Settings, cutter: Cutter) -> Cut | None:
    """The cut of the view "subspaces", if it suits the table better or is the only one allowed."""
    rows, k, threads = solved.landmarks.pixels, usual.n_clusters, settings.threads
    assert rows is not None
    features = Uncentred.after(solved.landmarks.preparation)
    tensor = features.tensor(rows, threads)
    sample = subspace_sample(tensor, k, cutter)
    whole, beta = _core.factorise(sample, threads), settings.betas(solved.choice.names)
    model = fit_subspace_model(whole, sample, k, cutter, beta.get(SUBSPACES))
    if model.length == math.inf and not settings.only_subspaces:
        return None
    view = View(features, model.embedding, 1.0, model.embedding.apply(tensor, threads))
    searched = SearchedView(view, view.index.nearest_others(cutter.reach, threads))
    score = mixture_score(whole, tensor, k, threads)
    found = try_subspace_clustering(
        searched.embedded, score, usual, cutter, settings.only_subspaces
    )
    if found is None:
        return None
    return Cut(found, {SUBSPACES: 1.0}, {SUBSPACES: model.projection}, [searched])
