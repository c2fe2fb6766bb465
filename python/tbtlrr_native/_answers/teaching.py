"""From a user's answers to every fitted image's label, and to a predictor that agrees."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array

from .. import _core
from .._auto.pipeline import Classifier, Name, Predictor, Sorting, confidence_of
from .._base import Array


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

    answered = teaching_images(sorting)
    name_of = dict(zip(sorting.answered, sorting.answers, strict=True))
    # The learner numbers its names from 0, so those of copies set aside come last.
    taught_names = {name_of[image] for image in answered.tolist()}
    names = sorted(dict.fromkeys(sorting.answers), key=lambda name: name not in taught_names)
    held, number_of = np.full(len(clusters), -1), {name: i for i, name in enumerate(names)}
    held[list(sorting.answered)] = [number_of[name] for name in sorting.answers]
    settled = _settled_names(sorting.originals, answered, held[answered])
    group_names = _cluster_names(clusters, answered, settled)[of_groups]
    terms, learned, chance = None, np.full(len(clusters), _core.UNNAMED), firmness
    if len(answered):
        given = answered.tolist(), settled[answered].tolist(), group_names.tolist()
        terms, (learned, chance) = _core.learn(sorting.to_native(), *given, threads)
    learned, is_settled = np.where(settled >= 0, settled, learned), (settled >= 0) | (held >= 0)
    has_votes = sorting.votes.sum(axis=1) > 0  # A blank image has none.
    confidence = np.where(learned == _core.UNNAMED, firmness, chance * has_votes)
    confidence[is_settled] = 1

    # A class is a name's number, or after the names an unnamed cluster's.
    classes = np.where(learned == _core.UNNAMED, len(names) + clusters, learned)
    counts = coo_array((np.ones(len(classes)), (clusters, classes))).tocsr()
    commonest = np.ravel(counts.argmax(axis=1))  # Older SciPy gives a column.
    is_unnamed = group_names == _core.UNNAMED
    commonest[of_groups[is_unnamed]] = len(names) + of_groups[is_unnamed]
    # Only the fitted images are set aside: `predict` cannot tell a copy from its keeper.
    final = np.where(held >= 0, held, classes)
    # In the order of the clusters, so that naming alone keeps their numbers.
    present = set(np.unique(final).tolist())
    order = [c for c in dict.fromkeys([*commonest.tolist(), *range(len(names))]) if c in present]
    numbers = np.zeros(len(names) + sorting.n_clusters, np.int64)
    numbers[order] = np.arange(len(order))
    labels, predicted, group_labels = (
        numbers[final],
        numbers[classes],
        numbers[commonest[of_groups]],
    )
    titles = [names[key] if key < len(names) else None for key in order]

    if sorting.landmarks is None or terms is None:  # Version 1 can only name and merge clusters.
        relabelled = group_labels, group_labels[predictor.groups]
        predictor = replace(predictor, relabelled=relabelled, classifier=None)
        return Taught(labels, confidence, titles, predictor)
    others = np.setdiff1d(
        np.flatnonzero((settled >= 0) & sorting.codes.any(axis=1)), sorting.landmarks
    )
    classifier = Classifier(
        *terms,
        group_names,
        numbers[: len(names)],
        confidence[sorting.landmarks],
        sorting.codes[others],
        predicted[others],
    )
    relabelled = group_labels, predicted[sorting.landmarks]
    predictor = replace(predictor, relabelled=relabelled, classifier=classifier)
    return Taught(labels, confidence, titles, predictor)


def teaching_images(sorting: Sorting) -> Array:
    """The answered images in ascending order, without the copies that were set aside.

    Copies are set aside by a name that is mostly given to copies and not to their keepers. If they
    taught it, the keepers would follow them.
    """
    name_of = dict(zip(sorting.answered, sorting.answers, strict=True))
    parted = {i: name for i, name in name_of.items() if name_of.get(sorting.originals[i]) != name}
    parted_count, count = Counter(parted.values()), Counter(sorting.answers)
    aside = {image for image, name in parted.items() if 2 * parted_count[name] > count[name]}
    return np.array(sorted(name_of.keys() - aside), np.int64)


def _settled_names(originals: Array, answered: Array, given: Array) -> Array:
    """The number of each image's answer, or else of one to a near-copy of it; or -1."""
    keepers_first = np.argsort(originals[answered] != answered, kind="stable")
    families, first = np.unique(originals[answered[keepers_first]], return_index=True)
    by_family = np.full(len(originals), -1)
    by_family[families] = given[keepers_first[first]]
    settled: Array = by_family[originals]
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
