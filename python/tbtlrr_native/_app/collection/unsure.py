"""Which pictures are too doubtful to be filed in a class."""

import numpy as np

from ..._answers import SURE
from ..._base import Array

UNSURE = "unsure"  # The name of their folder, which is no class.
_LEAST_CONFIDENCE = 0.5
_FENCE = 1.5  # Interquartile ranges above the upper quartile (Tukey, 1977).


def are_unsure(confidence: Array, are_named: Array, outlier_score: Array) -> Array:
    """The doubtful; and those unlike the rest, unless the answers leave no doubt of their name."""
    lower, upper = np.quantile(outlier_score, [0.25, 0.75])
    is_odd = outlier_score > upper + _FENCE * (upper - lower)
    return np.asarray(
        (confidence < _LEAST_CONFIDENCE) | (is_odd & ~(are_named & (confidence >= SURE)))
    )
