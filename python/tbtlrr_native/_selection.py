"""Solves each candidate view on a sample, and weighs it by how cleanly its graph splits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from . import _core, algebra
from ._basis import to_transform
from ._cut import Cutter, natural_width
from ._graph import Neighbourhoods, joint_graph
from ._images import Layout
from ._preprocess import chunks
from ._progress import Progress
from ._types import Array
from ._views import Embedding, Features, Recipe, Solved


def choose_tube_axis(images: Array, threads: int) -> str:
    """The axis under which the pixels have the lower rank, as measured by the TTNN."""

    def norm(axis: str) -> float:
        tensor = Features("pixels", tube_axis=axis).tensor(images[:500], threads)
        return algebra.ttnn(tensor, n_jobs=threads)

    return "height" if norm("height") < 0.999 * norm("width") else "width"


def robust_copy(images: Array, tube_axis: str | None, threads: int, progress: Progress) -> Array:
    """The low-rank part that TRPCA finds in prepared images."""
    layout = Layout(images.shape[1:], tube_axis)
    options = to_transform("learned"), _core.TrpcaOptions()
    low_rank = _core.trpca(layout.arrange(images), *options, threads, progress.solver_callback)[0]
    return np.ascontiguousarray(layout.to_images(low_rank).clip(0, 1))


@dataclass(frozen=True)
class Candidate:
    recipe: Recipe
    solved: Solved
    embedding: Embedding
    neighbourhoods: Neighbourhoods  # Of the sample.

    def neighbourhoods_of(self, images: Array, threads: int) -> Neighbourhoods:
        """`images` begin with the sample."""
        parts = [self.neighbourhoods.points]
        rest = images[len(parts[0]) :]
        if len(rest) == 0:
            return self.neighbourhoods
        for run in chunks(rest):
            parts.append(
                self.embedding.apply(self.recipe.features.tensor(rest[run], threads), threads)
            )
        return Neighbourhoods(np.concatenate(parts), threads)


def solve_views(
    recipes: Mapping[str, Recipe],
    betas: Mapping[str, float],
    sources: Mapping[bool, Array],
    threads: int,
    progress: Progress,
) -> dict[str, Candidate]:
    """`sources` holds the sample under False, and its robust copy under True."""
    progress.stage("solving views", len(recipes))
    tensors: dict[object, Array] = {}
    solutions: dict[object, Solved] = {}
    candidates = {}
    for name, recipe in recipes.items():
        source = recipe.features, recipe.robust
        if source not in tensors:
            tensors[source] = recipe.features.tensor(sources[recipe.robust], threads)
        problem = replace(recipe, whitening=0), betas.get(name)
        if problem not in solutions:
            solutions[problem] = Solved.fit(tensors[source], recipe.keep, betas.get(name), threads)
        embedding = solutions[problem].embedding(recipe.whitening)
        points = Neighbourhoods(embedding.apply(tensors[source], threads), threads)
        candidates[name] = Candidate(recipe, solutions[problem], embedding, points)
        progress.step()
    return candidates


def merits(
    candidates: Mapping[str, Candidate], n_clusters: int, cutter: Cutter
) -> dict[str, float]:
    """Unnormalised weights, which fall steeply as a view's graph gets harder to cut."""
    result = {}
    for name, candidate in candidates.items():
        view = candidate.neighbourhoods
        graph = joint_graph([view], [1.0], natural_width(len(view.points), n_clusters))
        empty = candidate.embedding.directions.size == 0
        shortfall = 0.99 if empty else min(cutter.shortfall(graph, n_clusters), 0.99)
        result[name] = candidate.recipe.prior * ((1 - shortfall) / (shortfall + 0.005)) ** 4
    return result


def weigh(raw: Mapping[str, float]) -> dict[str, float]:
    """Weights that add up to 1, heaviest first. Views that would hardly count are left out."""
    kept = sorted((n for n in raw if raw[n] >= 0.1 * max(raw.values())), key=lambda n: -raw[n])
    return {name: raw[name] / sum(raw[n] for n in kept) for name in kept}
