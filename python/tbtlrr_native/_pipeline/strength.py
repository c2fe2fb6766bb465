"""Beta without labels: the closed form is tried at several values, on a sample of the images."""

import math
from dataclasses import dataclass

from .._graph import Cutter, Judge, Neighbourhoods, joint_graph, natural_width, subspace_cut
from .._solver import Spectrum
from .._support import Array

# Singular values to keep. Fewer see only the coarse shape, and more see the noise.
_KEPT = [30, 60, 120, 240, 480]
_KEPT_PER_SUBSPACE = (2, 2.5, 3, 4, 5, 7, 10, 14)
_SAMPLE, _SAMPLE_PER_CLUSTER = 1500, 20


@dataclass(frozen=True)
class Strength:
    beta: float
    labels: Array  # Of the sample.
    cost: float  # Lower is better.


def sample_size(n_clusters: int) -> int:
    return max(_SAMPLE, _SAMPLE_PER_CLUSTER * n_clusters)


def cleanest(spectrum: Spectrum, n_clusters: int, cutter: Cutter) -> Strength:
    """The beta under which the neighbour graph falls most cleanly into the clusters."""

    def tried(beta: float) -> Strength:
        lists = Neighbourhoods(spectrum.points(beta), cutter.threads)
        graph = joint_graph([lists], [1.0], natural_width(len(lists), n_clusters))
        labels, modularity = cutter.partition(graph, n_clusters)
        return Strength(beta, labels, -modularity)

    trials = (tried(spectrum.beta(keep)) for keep in spectrum.counts(_KEPT))
    return min(trials, key=lambda trial: trial.cost)


def flattest(
    spectrum: Spectrum, n_clusters: int, cutter: Cutter, beta: float | None = None
) -> Strength:
    """The beta, unless it is given, whose subspaces describe a table's rows most briefly. The cost
    is infinite if the rows show no such subspaces."""
    judge = Judge.of(spectrum.components, n_clusters)

    def tried(beta: float) -> Strength:
        lists = Neighbourhoods(spectrum.points(beta), cutter.threads, signed=False)
        labels, is_clear = subspace_cut(lists, n_clusters, cutter)
        return Strength(beta, labels, judge.length(labels) if is_clear else math.inf)

    wanted = [round(share * n_clusters) for share in _KEPT_PER_SUBSPACE]
    betas = [beta] if beta else map(spectrum.beta, spectrum.counts(wanted, up_to_all=True))
    return min(map(tried, betas), key=lambda trial: trial.cost)


def are_subspaces(spectrum: Spectrum, flat: Strength, usual: Array) -> bool:
    """Whether those subspaces explain the sample better than its `usual` labels."""
    judge = Judge.of(spectrum.components, int(usual.max()) + 1)
    return flat.cost < math.inf and judge.prefers(flat.labels, usual)
