"""Step 3: the low-rank model of each candidate view, solved on a sample of the landmarks."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from .. import _core
from .._features import Features, Recipe
from .._graph import Cutter, Neighbourhoods, joint_graph, natural_width
from .._images import Layout, chunks
from .._solver import (
    Embedding,
    History,
    denoised,
    embedding_of,
    fit_projection,
    history_of,
    to_transform,
)
from .._support import Array, Progress
from .landmarks import Landmarks
from .settings import Settings
from .views import ViewChoice

# The sample's size, and its least for each cluster. A larger one weighs views better, and slower.
_SAMPLE, _SAMPLE_PER_CLUSTER = 3000, 20
# A large model's vectors are rounded to a byte each, if so many coordinates share their length that
# the errors cancel.
_CODED_FROM = 128


@dataclass(frozen=True, eq=False)
class Candidate:
    recipe: Recipe
    beta: float
    history: History
    embedding: Embedding
    sample: Neighbourhoods
    source: Array  # Every landmark, beginning with the sample, as this view reads it.
    _shortfalls: dict[int, float] = field(default_factory=dict)

    def shortfall(self, n_clusters: int, cutter: Cutter) -> float:
        """How far the sample's graph is from falling into that many equal clusters."""
        if self.embedding.directions.size == 0:
            return 1
        if n_clusters not in self._shortfalls:
            width = natural_width(len(self.sample.points), n_clusters)
            graph = joint_graph([self.sample], [1.0], width)
            self._shortfalls[n_clusters] = cutter.shortfall(graph, n_clusters)
        return self._shortfalls[n_clusters]

    @cached_property
    def of_all_landmarks(self) -> Neighbourhoods:
        threads = self.sample.threads
        rest = self.source[len(self.sample.points) :]
        if len(rest) == 0:
            return self.sample
        tensors = (self.recipe.features.tensor(rest[run], threads) for run in chunks(rest))
        parts = [self.embedding.apply(tensor, threads) for tensor in tensors]
        return Neighbourhoods(
            np.concatenate([self.sample.points, *parts]), threads, self.embedding.signed
        )


def solve_views(
    landmarks: Landmarks, choice: ViewChoice, settings: Settings, progress: Progress
) -> dict[str, Candidate]:
    threads, betas = settings.threads, settings.betas(choice.names)
    # Landmarks are in random order, so the first ones are a fair sample.
    size = max(_SAMPLE, _SAMPLE_PER_CLUSTER * (settings.n_clusters or 1))

    @cache
    def source(reads_tokens: bool, robust: bool) -> Array:
        values = landmarks.tokens if reads_tokens else landmarks.pixels
        assert values is not None
        return _robust_copy(values, choice.tube_axis, threads, progress) if robust else values

    @cache
    def tensor(features: Features, robust: bool) -> Array:
        return features.tensor(source(features.reads_tokens, robust)[:size], threads)

    @cache
    def solve(features: Features, robust: bool, keep: int, beta: float | None) -> _core.Projection:
        return fit_projection(tensor(features, robust), keep, beta, threads)

    sources = {n: source(r.features.reads_tokens, r.robust) for n, r in choice.recipes.items()}
    progress.stage("solving views", len(choice.recipes))
    candidates = {}
    for name, recipe in choice.recipes.items():
        features = recipe.features.fitted(sources[name][:size])
        solved = solve(features, recipe.robust, recipe.keep, betas.get(name))
        embedding = embedding_of(solved, recipe.whitening)
        is_dense = recipe.whitening >= 0.5 and len(solved.sigma) >= _CODED_FROM
        embedding = replace(embedding, coded=is_dense and len(landmarks.indices) > _SAMPLE)
        points = embedding.apply(tensor(features, recipe.robust), threads)
        candidates[name] = Candidate(
            replace(recipe, features=features),
            solved.beta,
            history_of(solved.summary),
            embedding,
            Neighbourhoods(points, threads),
            sources[name],
        )
        progress.step()
    return candidates


def _robust_copy(images: Array, tube_axis: str | None, threads: int, progress: Progress) -> Array:
    """The low-rank part that TRPCA finds in prepared images."""
    layout = Layout(images.shape[1:], tube_axis)
    tensor, learned = layout.arrange(images), to_transform("learned")
    low_rank = denoised(tensor, learned, _core.TrpcaOptions(), threads, progress).low_rank
    return np.ascontiguousarray(layout.to_images(low_rank).clip(0, 1))
