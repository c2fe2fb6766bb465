"""The weights of the paper's noise terms, without labels."""

import math
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._auto.graph import (
    Cutter,
    Embedded,
    SearchIndex,
    embedding_of,
    fit_subspace_model,
    mixture_score,
    subspace_sample,
)
from .._base import Array, check_weight, is_auto
from .job import Job


@dataclass(frozen=True)
class Noise:
    """What the closed form suggests leaving unexplained. Each method sets its weights from it."""

    beta: float = 1.0  # The weight of a Gaussian term that leaves so much.
    level: float = 1.0  # Its root mean square.

    @property
    def slope(self) -> float:
        """The weight of an l1 term that pulls as hard."""
        return 2 * self.beta * self.level


def weight(name: str, value: object, automatic: float) -> float:
    return float(np.clip(automatic, 1e-12, 1e12)) if is_auto(value) else check_weight(name, value)


def measure_noise(
    job: Job, tensor: Array, dictionary: Array | None, n_clusters: int, cutter: Cutter
) -> Noise:
    atoms = tensor if dictionary is None else dictionary

    def estimate(beta: float | None) -> Noise:
        given = tensor, atoms, job.options.transform, n_clusters, beta
        return Noise(*_core.estimate_noise(*given, cutter.options, job.threads))

    noise = estimate(None)
    if job.is_table and (beta := _subspace_beta(tensor, atoms, noise.beta, n_clusters, cutter)):
        return estimate(beta)
    return noise


def _subspace_beta(
    table: Array, atoms: Array, usual_beta: float, n_clusters: int, cutter: Cutter
) -> float | None:
    """The beta that shows a table's subspaces, if they describe it better than usual clusters."""
    threads = cutter.threads
    sample = np.asfortranarray(subspace_sample(table, n_clusters, cutter), np.float32)
    whole = _core.factorise(np.asfortranarray(atoms, np.float32), threads)
    model = fit_subspace_model(whole, sample, n_clusters, cutter)
    if model.length == math.inf:
        return None
    points = embedding_of(_core.narrow_projection(whole, 1, usual_beta), 1.0).apply(sample, threads)
    neighbours = SearchIndex(points).nearest_others(cutter.reach, threads)
    usual = cutter.cut([Embedded(points, neighbours)], n_clusters)
    is_better = mixture_score(whole, sample, n_clusters, threads).prefers(
        model.labels, usual.labels
    )
    return min(model.projection.beta, 1e12) if is_better else None
