"""What "auto" does for the paper's methods: it measures the noise, and cuts a sparse graph."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import Array
from .._method import Job
from .graph import (
    Clustering,
    Cutter,
    Embedded,
    Embedding,
    Neighbours,
    SearchIndex,
    clustering_of,
    embedding_of,
    fit_subspace_model,
    mixture_score,
    subspace_sample,
    try_subspace_clustering,
)

_AXIS_SAMPLE, _AXIS_PER_CLUSTER = 600, 10  # A larger sample chooses better, and slower.


class LinkCut(NamedTuple):
    runs: list[Clustering]  # One for each seed.
    slice_weights: Array
    subspaces: Embedding | None  # In which to label new rows, if the table fell into subspaces.


class Untuned:
    def __init__(self, job: Job, n_clusters: int, seed: int) -> None:
        self._job, self._count, self._cutter = job, n_clusters, Cutter(seed, job.threads)
        self._is_table = len(job.layout.image_shape) == 1  # If so, its rows may lie in subspaces.

    def noise(
        self, tensor: Array, dictionary: Array, transform: _core.Transform
    ) -> tuple[float, float]:
        """The beta and the level of what the closed form suggests leaving unexplained."""

        def estimate(beta: float | None) -> tuple[float, float]:
            given = tensor, dictionary, transform, self._count, beta
            return _core.estimate_noise(*given, self._cutter.options, self._job.threads)

        usual = estimate(None)
        beta = self._subspace_beta(tensor, dictionary, usual[0]) if self._is_table else None
        return estimate(beta) if beta else usual

    def tube_axis(self, images: Array, solve: Callable[[Array, str], _core.Solution]) -> str:
        """The axis acts through the fusion, which no closed form shows. So a sample is solved."""
        size, cutter = max(_AXIS_SAMPLE, _AXIS_PER_CLUSTER * self._count), self._cutter
        sample = images[cutter.shuffled(len(images))[:size]]

        def modularity_gap(axis: str) -> float:
            found = solve(sample, axis)
            z = *found.z_factors, found.transform, found.ranks
            links = _core.fused_links(
                *z, self._job.by_diagonal_ratio, cutter.options, cutter.threads
            )
            return cutter.modularity_gap(Neighbours.from_native(links[0]), self._count)

        return min(("width", "height"), key=modularity_gap)

    def cut(self, tensor: Array, solution: _core.Solution, n_runs: int = 1) -> LinkCut:
        """Cuts the graph of each image's strongest links in Z."""
        count, first = self._count, self._cutter
        z = *solution.z_factors, solution.transform, solution.ranks
        found, links, vectors, weights = _core.cut_coefficients(
            *z, tensor, count, self._job.by_diagonal_ratio, first.options, first.threads
        )
        linked = Embedded(vectors[:, :, 0].T, Neighbours.from_native(links))
        cutters = [replace(first, seed=(first.seed + run) % 2**32) for run in range(n_runs)]
        runs = [clustering_of(found), *(cutter.cut([linked], count) for cutter in cutters[1:])]
        if not self._is_table:
            return LinkCut(runs, np.array(weights), None)

        rows, subspaces = np.asfortranarray(tensor, np.float32), None
        whole = _core.factorise(rows, first.threads)
        score = mixture_score(whole, rows, count, first.threads)
        tried = [
            try_subspace_clustering(linked, score, *run) for run in zip(runs, cutters, strict=True)
        ]
        if tried[0] is not None:
            sample = subspace_sample(rows, count, first)
            subspaces = fit_subspace_model(whole, sample, count, first).embedding
        runs = [better or usual for better, usual in zip(tried, runs, strict=True)]
        return LinkCut(runs, np.array(weights), subspaces)

    def _subspace_beta(self, table: Array, atoms: Array, usual_beta: float) -> float | None:
        """The beta that shows a table's subspaces, if they describe it better than clusters do."""
        count, cutter, threads = self._count, self._cutter, self._job.threads
        sample = np.asfortranarray(subspace_sample(table, count, cutter), np.float32)
        whole = _core.factorise(np.asfortranarray(atoms, np.float32), threads)
        model = fit_subspace_model(whole, sample, count, cutter)
        if model.length == math.inf:
            return None
        embedding = embedding_of(_core.narrow_projection(whole, 1, usual_beta), 1.0)
        points = embedding.apply(sample, threads)
        neighbours = SearchIndex(points).nearest_others(cutter.reach, threads)
        usual = cutter.cut([Embedded(points, neighbours)], count)
        is_better = mixture_score(whole, sample, count, threads).prefers(model.labels, usual.labels)
        return min(model.projection.beta, 1e12) if is_better else None
