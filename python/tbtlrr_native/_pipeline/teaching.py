"""From a user's answers to every fitted image's label, and to a predictor that agrees."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array

from .. import _core
from .._support import Array
from .classifier import Classifier
from .predictor import Predictor, confidence_of
from .sorting import Name, Sorting


@dataclass(frozen=True)
class Taught:
    labels: Array
    confidence: Array
    names: list[Name | None]  # Of each cluster.
    predictor: Predictor


def teach(sorting: Sorting, predictor: Predictor, threads: int) -> Taught:
    """The sorting's clusters under its answers, of which there may be none."""
    of_groups, clusters = sorting.tree.cut(sorting.n_clusters), sorting.clusters
    stability = np.ones(len(clusters))
    if predictor.stability is not None:
        stability[sorting.voters] = predictor.stability
    firmness = confidence_of(sorting.votes, clusters, clusters, stability)
    if not sorting.answers:
        relabelled = of_groups, of_groups[predictor.groups]
        predictor = replace(predictor, relabelled=relabelled, classifier=None)
        return Taught(clusters, firmness, [None] * sorting.n_clusters, predictor)

    names = list(dict.fromkeys(sorting.answers))
    settled = _settled_names(sorting, names)
    answered = np.array(sorting.answered)
    group_names = _cluster_names(clusters, answered, settled)[of_groups]
    given = answered.tolist(), settled[answered].tolist(), group_names.tolist()
    terms, (learned, chance) = _core.learn(sorting.to_native(), *given, threads)
    is_settled = settled >= 0
    learned, chance = np.where(is_settled, settled, learned), np.where(is_settled, 1, chance)
    has_votes = sorting.votes.sum(axis=1) > 0  # A blank image has none.
    confidence = np.where(learned == _core.UNNAMED, firmness, chance * (has_votes | is_settled))

    # A class is a name's number, or after the names an unnamed cluster's.
    classes = np.where(learned == _core.UNNAMED, len(names) + clusters, learned)
    counts = coo_array((np.ones(len(classes)), (clusters, classes))).tocsr()
    commonest = np.ravel(counts.argmax(axis=1))  # Older SciPy gives a column.
    is_unnamed = group_names == _core.UNNAMED
    commonest[of_groups[is_unnamed]] = len(names) + of_groups[is_unnamed]
    # In the order of the clusters, so that naming alone keeps their numbers.
    order = list(dict.fromkeys([*commonest.tolist(), *range(len(names))]))
    numbers = np.zeros(len(names) + sorting.n_clusters, np.int64)
    numbers[order] = np.arange(len(order))
    labels, group_labels = numbers[classes], numbers[commonest[of_groups]]
    titles = [names[key] if key < len(names) else None for key in order]

    if sorting.landmarks is None:  # Version 1: its clusters can only be named and merged.
        relabelled = group_labels, group_labels[predictor.groups]
        return Taught(labels, confidence, titles, replace(predictor, relabelled=relabelled))
    others = np.setdiff1d(np.flatnonzero(is_settled & sorting.codes.any(axis=1)), sorting.landmarks)
    classifier = Classifier(
        *terms,
        group_names,
        numbers[: len(names)],
        confidence[sorting.landmarks],
        sorting.codes[others],
        labels[others],
    )
    relabelled = group_labels, labels[sorting.landmarks]
    predictor = replace(predictor, relabelled=relabelled, classifier=classifier)
    return Taught(labels, confidence, titles, predictor)


def _settled_names(sorting: Sorting, names: list[Name]) -> Array:
    """The number of each image's answer, or else of one to a near-copy of it; or -1."""
    numbers = {name: number for number, name in enumerate(names)}
    answered, given = np.array(sorting.answered), np.array([numbers[n] for n in sorting.answers])
    families, first = np.unique(sorting.originals[answered], return_index=True)
    by_family = np.full(len(sorting.groups), -1)
    by_family[families] = given[first]
    settled: Array = by_family[sorting.originals]
    settled[answered] = given
    return settled


def _cluster_names(clusters: Array, answered: Array, settled: Array) -> Array:
    """What each cluster's images are to be called, in the native learner's terms.

    While no cluster has two names, the answers only name the clusters, which stay whole.
    """
    wholly_settled = ~np.isin(clusters, clusters[settled < 0])
    speaking = np.union1d(answered, np.flatnonzero(wholly_settled))
    reached, given = np.unique([clusters[speaking], settled[speaking]], axis=1)
    result = np.full(clusters.max() + 1, _core.UNNAMED)
    result[reached] = given if len(np.unique(reached)) == len(reached) else _core.LEARNED
    return result
