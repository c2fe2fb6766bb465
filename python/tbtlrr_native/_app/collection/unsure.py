"""Which pictures are too doubtful to be filed in a class."""

import numpy as np

from ..._answers import SURE
from ..._auto.graph import from_codes, membership, unit_vectors
from ..._base import Array
from .review import Standing

UNSURE = "unsure"  # The name of their folder, which is no class.
# In a class with a name, and in one without. There the confidence is a share of votes, and is low
# wherever two clusters of one kind meet.
_LEAST_CONFIDENCE, _LEAST_FIRMNESS = 0.5, 0.3
_FENCE = 1.5  # Interquartile ranges above the upper quartile (Tukey, 1977).
_LEAST_LIKENESS = 0.4  # To the rest of its class, as a share of the class's median.


def are_unsure(now: Standing, outlier_score: Array) -> Array:
    """The doubtful; and those unlike the rest, unless the answers leave no doubt of their name."""
    lower, upper = np.quantile(outlier_score, [0.25, 0.75])
    is_odd = outlier_score > upper + _FENCE * (upper - lower)
    is_odd |= _are_unlike_their_class(now.learner.sorting.codes, now.labels)
    is_doubtful = now.confidence < np.where(now.are_named, _LEAST_CONFIDENCE, _LEAST_FIRMNESS)
    return np.asarray(is_doubtful | (is_odd & ~(now.are_named & (now.confidence >= SURE))))


def _are_unlike_their_class(codes: Array, labels: Array) -> Array:
    """Strangers of one kind are each other's neighbours, so the outlier score misses them."""
    if codes.size == 0:
        return np.zeros(len(labels), bool)
    vectors = from_codes(codes)
    others = (membership(labels).T @ vectors)[labels] - vectors
    likeness = np.sum(vectors * unit_vectors(others), axis=1)
    usual = np.array([np.median(likeness[labels == label]) for label in range(labels.max() + 1)])
    return np.asarray(likeness < _LEAST_LIKENESS * usual[labels])
