"""What answers have taught, in the form that names new images."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import Array
from ..._method import to_transform
from ..graph import SearchIndex, as_columns, from_codes, native_graph, to_codes

_SAME_CODES = 1 - 5e-5  # Another processor may round a few of them the other way.


def learner_codes(
    axes: Array | None, views: Sequence[Array], weights: Sequence[float], threads: int
) -> Array:
    """The learner's coordinates, in a byte each, of images that are embedded in each view."""
    if axes is None:
        return np.empty((len(views[0]), 0), np.int8)
    identity, start = to_transform("identity"), 0
    total = np.zeros((axes.shape[1], len(views[0]), 1), np.float32)
    for points, weight in zip(views, weights, strict=True):
        own = np.float32(weight**0.5) * axes[start : start + points.shape[1], :, None]
        total += _core.project(as_columns(points), identity, own, [own.shape[1]], threads)
        start += points.shape[1]
    return to_codes(np.ascontiguousarray(total[:, :, 0].T))


def native_images(codes: Array, votes: csr_array, groups: Array) -> "_core._Images":
    """Images as the native learner takes them. `votes` has a column for each landmark."""
    # Fitted images' votes are kept in float32, so new ones' are rounded alike.
    offsets, landmarks, weights = native_graph(csr_array(votes, dtype=np.float32).sorted_indices())
    coordinates = as_columns(from_codes(codes))
    return coordinates, offsets, landmarks, weights.astype(np.float64), groups.astype(np.int32)


@dataclass(frozen=True)
class Classifier:
    """The first three are the terms of the score, as in cpp/src/learning/learner.hpp."""

    weights: Array
    landmark_scores: Array
    group_scores: Array
    group_names: Array
    name_labels: Array  # Each name's cluster.
    landmark_confidence: Array
    # The images whose names the user settled and that are not landmarks.
    settled_codes: Array
    settled_labels: Array

    def apply(
        self, codes: Array, votes: csr_array, groups: Array, threads: int
    ) -> tuple[Array, Array]:
        """Labels, which are -1 in a cluster that has no name; and confidences."""
        terms = self.weights, self.landmark_scores, self.group_scores
        images = native_images(codes, votes, groups)
        names, confidence = _core.classify(*terms, self.group_names.tolist(), images, threads)
        return np.where(names == _core.UNNAMED, -1, self.name_labels[names]), confidence

    def settled(self, codes: Array, threads: int) -> Array:
        """The label of each image that is one of the settled ones, and otherwise -1."""
        if len(self.settled_labels) == 0:
            return np.full(len(codes), -1)
        found = SearchIndex(from_codes(self.settled_codes)).nearest(from_codes(codes), 1, threads)
        is_same = found.cosines[:, 0] > _SAME_CODES
        return np.where(is_same, self.settled_labels[found.indices[:, 0]], -1)
