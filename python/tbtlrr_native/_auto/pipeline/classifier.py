"""What answers have taught, in the form that names new images."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base import Array
from ..graph import as_columns


def learner_codes(
    axes: Array | None, views: Sequence[Array], weights: Sequence[float], threads: int
) -> Array:
    """The learner's coordinates, in a byte each, of images that are embedded in each view."""
    if axes is None:
        return np.empty((len(views[0]), 0), np.int8)
    return _core.learner_codes(axes[:, :, None], [*map(as_columns, views)], weights, threads)[
        :, :, 0
    ].T


@dataclass(frozen=True)
class Classifier:
    """As in cpp/src/prediction/votes.hpp."""

    weights: Array
    landmark_scores: Array
    group_scores: Array
    group_names: Array
    name_labels: Array  # Each name's cluster.
    landmark_confidence: Array
    # The images whose names the user settled and that are not landmarks.
    settled_codes: Array
    settled_labels: Array

    def to_native(self) -> tuple[Array, ...]:
        fields = vars(self) | {"settled_codes": as_columns(self.settled_codes)}
        return tuple(fields.values())
