"""Step 3: the low-rank model of each candidate view, solved on a sample of the landmarks."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import _core
from .._features import Features, Recipe
from .._graph import Neighbourhoods
from .._images import Layout, chunks
from .._solver import Embedding, History, embedding_of, fit_projection, history_of, to_transform
from .._support import Array, Progress
from .settings import Settings
from .views import ViewChoice

# The sample's size, and its least for each cluster. A larger one weighs views better, and slower.
_SAMPLE, _SAMPLE_PER_CLUSTER = 3000, 20


@dataclass(frozen=True)
class Candidate:
    recipe: Recipe
    beta: float
    history: History
    embedding: Embedding
    sample: Neighbourhoods
    source: Array  # Every landmark, beginning with the sample, as this view reads it.

    def of_all_landmarks(self, threads: int) -> Neighbourhoods:
        rest = self.source[len(self.sample.points) :]
        if len(rest) == 0:
            return self.sample
        tensors = (self.recipe.features.tensor(rest[run], threads) for run in chunks(rest))
        parts = [self.embedding.apply(tensor, threads) for tensor in tensors]
        return Neighbourhoods(np.concatenate([self.sample.points, *parts]), threads)


def solve_views(
    prepared: Array, choice: ViewChoice, settings: Settings, progress: Progress
) -> dict[str, Candidate]:
    threads, betas = settings.threads, settings.betas(choice.recipes)
    # Landmarks are in random order, so the first ones are a fair sample.
    size = max(_SAMPLE, _SAMPLE_PER_CLUSTER * (settings.n_clusters or 1))
    cleaned = prepared
    if any(recipe.robust for recipe in choice.recipes.values()):
        cleaned = _robust_copy(prepared, choice.tube_axis, threads, progress)

    @cache
    def tensor(features: Features, robust: bool) -> Array:
        return features.tensor((cleaned if robust else prepared)[:size], threads)

    @cache
    def solve(features: Features, robust: bool, keep: int, beta: float | None) -> _core.Projection:
        return fit_projection(tensor(features, robust), keep, beta, threads)

    progress.stage("solving views", len(choice.recipes))
    candidates = {}
    for name, recipe in choice.recipes.items():
        solved = solve(recipe.features, recipe.robust, recipe.keep, betas.get(name))
        embedding = embedding_of(solved, recipe.whitening)
        points = embedding.apply(tensor(recipe.features, recipe.robust), threads)
        candidates[name] = Candidate(
            recipe,
            solved.beta,
            history_of(solved.summary),
            embedding,
            Neighbourhoods(points, threads),
            cleaned if recipe.robust else prepared,
        )
        progress.step()
    return candidates


def _robust_copy(images: Array, tube_axis: str | None, threads: int, progress: Progress) -> Array:
    """The low-rank part that TRPCA finds in prepared images."""
    layout = Layout(images.shape[1:], tube_axis)
    options = to_transform("learned"), _core.TrpcaOptions()
    low_rank = _core.trpca(
        layout.arrange(images), *options, threads, progress.solver_callback
    ).low_rank
    return np.ascontiguousarray(layout.to_images(low_rank).clip(0, 1))
