"""Which images are most worth naming."""

from collections.abc import Collection

import numpy as np

from .. import _core
from .._auto.pipeline import Sorting
from .._base import Array
from .learner import SURE, Learner

# Lower confidences count as this one. The most doubtful images of all are oddities, whose names say
# little about the others.
_LEAST_CHANCE = 0.6
# The learner compares at most so many images, the least sure. More choose better, and slower.
_MOST_CANDIDATES = 2000
# Under this `odds_shift` or this mean confidence, the model is poor, and every few questions one is
# drawn at random: only those can find the images that are named wrongly and surely.
_POOR_SHIFT, _POOR_CONFIDENCE, _RANDOM_EVERY = -0.5, 0.7, 4


def choose_questions(
    learner: Learner,
    clusters: Array,
    named: Collection[int],
    own: Collection[int],
    confidence: Array,
    count: int,
    odds_shift: float,
) -> Array:
    """One image for each cluster that has none of the `named`; then the doubtful; then the sure.

    The images in `own` have been answered themselves, and are not asked about again.
    """
    sorting, answered = learner.sorting, np.array([*own], np.int64)
    is_unnamed = ~np.isin(clusters, clusters[[*named, *own]])
    # In an unnamed cluster, confidence says nothing of a name.
    chance = np.maximum(confidence * ~is_unnamed, _LEAST_CHANCE)
    asked = _cluster_centres(sorting, clusters, np.flatnonzero(is_unnamed), confidence)[:count]

    every = np.arange(len(clusters))
    is_copy = sorting.originals != every
    is_open = ~np.isin(sorting.originals, sorting.originals[np.concatenate([answered, asked])])
    shuffled = np.random.default_rng(0).permutation(every)
    by_doubt = shuffled[np.argsort(chance[shuffled], kind="stable")]
    is_doubtful = not is_unnamed.any() and confidence.mean() < _POOR_CONFIDENCE
    if odds_shift < _POOR_SHIFT or is_doubtful:
        turns = len(answered) + np.arange(len(asked), count)
        drawn = shuffled[(is_open & learner.can_teach)[shuffled]][
            : np.sum(turns % _RANDOM_EVERY == 0)
        ]
        asked, is_open[drawn] = np.concatenate([asked, drawn]), False
    for is_sure in (False, True):
        images = by_doubt[(is_open & ((chance >= SURE) == is_sure))[by_doubt]]
        candidates = images[learner.can_teach[images]][:_MOST_CANDIDATES]
        if len(asked) < count and len(candidates):
            known = [*answered.tolist(), *asked.tolist()]
            given = candidates.tolist(), chance[candidates].tolist(), count - len(asked)
            chosen = _core.choose_questions(learner.native, known, *given, learner.threads)
            asked = np.concatenate([asked, chosen])
        rest = images[~is_copy[images]]
        asked = np.concatenate([asked, rest[~np.isin(rest, asked)]])
    copies = by_doubt[~np.isin(by_doubt, np.concatenate([answered, asked]))]
    return np.concatenate([asked, copies])[:count]


def _cluster_centres(sorting: Sorting, clusters: Array, images: Array, confidence: Array) -> Array:
    """For each cluster of these images, the largest first, one whose name the rest should take.

    That is the most central image of the cluster's largest part, and so on down the tree.
    """
    keys, count = [], sorting.n_clusters
    while count < sorting.tree.n_groups:
        count = min(2 * count, sorting.tree.n_groups)
        parts = sorting.tree.cut(count)[sorting.groups[images]]
        keys += [-np.bincount(parts, confidence[images])[parts], parts]
    is_copy = sorting.originals[images] != images  # An answer about a copy might not teach.
    best_first = np.lexsort([sorting.ranks[images], *reversed(keys), is_copy])
    _, first, sizes = np.unique(clusters[images[best_first]], return_index=True, return_counts=True)
    return np.asarray(images[best_first[first]][np.argsort(-sizes, kind="stable")])
