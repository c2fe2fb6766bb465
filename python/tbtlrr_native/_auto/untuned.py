"""What "auto" does for the paper's methods: it measures the noise, and cuts a sparse graph."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import Array
from .._method import Job, Noise, Prepared
from .graph import (
    Clustering,
    Cutter,
    Embedded,
    Embedding,
    Neighbours,
    SearchIndex,
    embedding_of,
    fit_subspace_model,
    mixture_score,
    subspace_sample,
    try_subspace_clustering,
)

_AXIS_SAMPLE, _AXIS_PER_CLUSTER = 600, 10  # A larger sample chooses better, and slower.
# Noise levels from which an entry is sparse noise. Under a lower bar E takes the images' detail.
_OUTLYING = 4
_NEVER = 2.0  # No residual of data from 0 to 1 is this large.


class LinkCut(NamedTuple):
    runs: list[Clustering]  # One for each seed.
    slice_weights: Array
    subspaces: Embedding | None  # In which to label new rows, if the table fell into subspaces.


class Untuned:
    def __init__(self, job: Job, n_clusters: int, seed: int) -> None:
        self._job, self._count, self._cutter = job, n_clusters, Cutter(seed, job.threads)
        self._is_table = len(job.layout.image_shape) == 1  # If so, its rows may lie in subspaces.

    def noise(
        self,
        data: Prepared,
        tensor: Array,
        dictionary: Array,
        transform: _core.Transform,
        weighs_spikes: bool,
    ) -> Noise:
        """What the closed form suggests leaving unexplained, with what denoising took out.

        With `weighs_spikes`, lam will follow from the result, so E will take what is outlying.
        """
        job, recovery = self._job, data.recovery

        def estimate(x: Array, beta: float | None) -> tuple[float, float]:
            given = x, dictionary, transform, self._count, beta, job.fusion
            return _core.choose_beta(*given, self._cutter.options, job.threads)

        if job.recovers:
            grain, share = (recovery.noise_level, recovery.damaged_share) if recovery else (0, 0)
            beta, unexplained = estimate(dictionary, None)
            level = math.hypot(unexplained, grain)
            outlying = _OUTLYING * level if share and weighs_spikes else _NEVER
            lower = _core.beta_for_noisy_data(tensor, dictionary, beta, outlying, transform)
            return Noise(lower, level, outlying, beta)
        beta, level = estimate(tensor, None)
        if self._is_table and (better := self._subspace_beta(tensor, dictionary, beta)):
            beta, level = estimate(tensor, better)
        # Spikes must not raise the bar that they have to pass, so the median stands in for them.
        removed = np.abs(tensor - dictionary).ravel("K")
        unexplained = math.sqrt(max(level**2 - np.mean(removed**2, dtype=np.float64), 0))
        grain = float(np.median(removed[:: 1 + removed.size // 100_003])) / 0.6745
        return Noise(beta, level, _OUTLYING * math.hypot(unexplained, grain))

    def tube_axis(self, data: Prepared, solve: Callable[[Prepared, str], _core.Solution]) -> str:
        """The axis acts through the fusion, which no closed form shows. So a sample is solved."""
        size, cutter = max(_AXIS_SAMPLE, _AXIS_PER_CLUSTER * self._count), self._cutter
        sample = data.sample(cutter.shuffled(len(data.images))[:size])

        def modularity_gap(axis: str) -> float:
            return cutter.modularity_gap(
                self._linked(solve(sample, axis))[0].neighbours, self._count
            )

        return min(("width", "height"), key=modularity_gap)

    def cut(self, images: Array, solution: _core.Solution, n_runs: int = 1) -> LinkCut:
        """Cuts the graph of each image's strongest links in Z."""
        count, first = self._count, self._cutter
        linked, weights = self._linked(solution)
        cutters = [replace(first, seed=(first.seed + run) % 2**32) for run in range(n_runs)]
        runs = [cutter.cut([linked], count) for cutter in cutters]
        if not self._is_table:
            return LinkCut(runs, weights, None)

        rows, subspaces = np.asfortranarray(self._job.tensor(images), np.float32), None
        whole = _core.factorise(rows, first.threads)
        score = mixture_score(whole, rows, count, first.threads)
        tried = [
            try_subspace_clustering(linked, score, *run) for run in zip(runs, cutters, strict=True)
        ]
        if tried[0] is not None:
            sample = subspace_sample(rows, count, first)
            subspaces = fit_subspace_model(whole, sample, count, first).embedding
        runs = [better or usual for better, usual in zip(tried, runs, strict=True)]
        return LinkCut(runs, weights, subspaces)

    def _linked(self, solution: _core.Solution) -> tuple[Embedded, Array]:
        """The images as Z alone shows them, and its slices' weights."""
        z, cutter = (*solution.z_factors, solution.transform, solution.ranks), self._cutter
        links, vectors, weights = _core.link_images(
            *z, self._job.fusion, cutter.options, cutter.threads
        )
        return Embedded(vectors[:, :, 0].T, Neighbours.from_native(links)), np.array(weights)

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
