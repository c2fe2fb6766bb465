"""Steps 3 and 4: each view's low-rank model on a sample of the landmarks, and its weight."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ... import _core
from ..._base import Array, Layout, Progress, chunks
from ..._method import to_transform
from ..features import Features, Recipe
from ..graph import Cells, Cutter, Embedding, Neighbours, SearchIndex, embedding_of
from .landmarks import Landmarks
from .predictor import SearchedView, View
from .settings import Settings
from .views import ViewChoice

# A large model's vectors are rounded to a byte each, if so many coordinates share their length that
# the errors cancel.
_CODED_FROM = 128


@dataclass(frozen=True, eq=False)
class Candidate:
    recipe: Recipe
    projection: _core.Projection
    embedding: Embedding
    sample: Array  # Embedded.
    source: Array  # Every landmark, beginning with the sample, as this view reads it.
    n_clusters: int | None
    cutter: Cutter

    @cached_property
    def modularity_gap(self) -> float:
        """Of the sample's graph. A view with a small gap splits cleanly."""
        if self.embedding.directions.size == 0:
            return 1
        return self.cutter.modularity_gap(self._sample_neighbours, self.n_clusters)

    def searched(self, weight: float) -> SearchedView:
        """Of all the landmarks."""
        features, threads = self.recipe.features, self.cutter.threads
        rest = self.source[len(self.sample) :]
        if len(rest) == 0:
            view = View(features, self.embedding, weight, self.sample)
            return SearchedView(view, self._sample_neighbours)
        tensors = (features.tensor(rest[run], threads) for run in chunks(rest))
        points = np.concatenate([self.sample, *(self.embedding.apply(t, threads) for t in tensors)])
        view = View(features, self.embedding, weight, points, Cells.over(points, threads))
        return SearchedView(view, view.index.nearest_others(self.cutter.reach, threads))

    @cached_property
    def _sample_neighbours(self) -> Neighbours:
        """As far as the cut needs them, if it will use these very lists."""
        is_whole, cutter = len(self.sample) == len(self.source), self.cutter
        count = cutter.reach if is_whole else cutter.options.neighbours + 1
        return SearchIndex(self.sample).nearest_others(count, cutter.threads)


def solve_views(
    landmarks: Landmarks, choice: ViewChoice, settings: Settings, cutter: Cutter, progress: Progress
) -> dict[str, Candidate]:
    threads, betas = settings.threads, settings.betas(choice.names)
    # Landmarks are in random order, so the first ones are a fair sample.
    size = cutter.sample_count(len(landmarks.indices), settings.n_clusters)

    @cache
    def source(reads_tokens: bool, robust: bool) -> Array:
        values = landmarks.tokens if reads_tokens else landmarks.pixels
        assert values is not None
        return _robust_copy(values, choice.tube_axis, threads, progress) if robust else values

    @cache
    def factorised(features: Features, robust: bool) -> tuple[Array, _core.Projection]:
        tensor = features.tensor(source(features.reads_tokens, robust)[:size], threads)
        return tensor, _core.factorise(tensor, threads)

    sources = {n: source(r.features.reads_tokens, r.robust) for n, r in choice.recipes.items()}
    progress.stage("solving views", len(choice.recipes))
    candidates = {}
    for name, recipe in choice.recipes.items():
        features = recipe.features.fitted(sources[name][:size])
        tensor, whole = factorised(features, recipe.robust)
        projection = _core.narrow_projection(whole, recipe.keep, betas.get(name))
        is_dense = recipe.whitening >= 0.5 and len(projection.sigma) >= _CODED_FROM
        embedding = embedding_of(projection, recipe.whitening)
        embedding = replace(embedding, coded=is_dense and len(landmarks.indices) > size)
        model = replace(recipe, features=features), projection, embedding
        sample = embedding.apply(tensor, threads)
        candidates[name] = Candidate(*model, sample, sources[name], settings.n_clusters, cutter)
        progress.step()
    return candidates


def _robust_copy(images: Array, tube_axis: str | None, threads: int, progress: Progress) -> Array:
    """The low-rank part that TRPCA finds in prepared images."""
    layout, options = Layout(images.shape[1:], tube_axis), _core.TrpcaOptions()
    split = _core.denoise_dictionary(
        layout.arrange(images), to_transform("learned"), options, threads, progress.solver_callback
    )
    return np.ascontiguousarray(layout.to_images(split.low_rank).clip(0, 1))


def weigh_views(candidates: Mapping[str, Candidate], cutter: Cutter) -> dict[str, float]:
    """The views that are worth using, heaviest first. Their weights add up to 1."""
    gaps = [candidate.modularity_gap for candidate in candidates.values()]
    priors = [candidate.recipe.prior for candidate in candidates.values()]
    weights = dict(zip(candidates, cutter.weights(gaps, priors), strict=True))
    heaviest_first = sorted(weights, key=lambda name: -weights[name])
    return {name: weights[name] for name in heaviest_first if weights[name] > 0}
