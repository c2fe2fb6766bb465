"""What every fitted clustering estimator offers, to users and to the rooms above."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._images import Scaling, check_input, overall_range
from .._pipeline import Assignment, Predictor
from .._support import Array, at_most_threads, thread_count


class PredictMixin:
    """Prediction for an estimator that stores a Predictor when it is fitted."""

    _predictor: Predictor
    n_jobs: int | None

    def assign(self, X: ArrayLike) -> Assignment:
        """The `labels`, `confidence` and `outlier_score` of new images, without refitting."""
        images, threads = self._checked(X), thread_count(self.n_jobs)
        with at_most_threads(threads):
            return self._predictor.assign(images, threads)

    def predict(self, X: ArrayLike) -> Array:
        """The cluster of each new image, without refitting."""
        return self.assign(X).labels

    def _checked(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        images = check_input(self, X, fitting=False, lazy=True)
        overall_range(images)
        return images


def by_typicality(model: Any, cluster: int) -> Array:
    """The cluster's images, from the most typical to the least."""
    members = np.flatnonzero(model.labels_ == cluster)
    doubt = model.outlier_score_[members] - model.confidence_[members]
    return members[np.argsort(doubt, kind="stable")]


def by_outlier_score(model: Any) -> Array:
    return np.argsort(-model.outlier_score_, kind="stable")


def fitted_scaling(model: PredictMixin) -> Scaling:
    return model._predictor.preparation.scaling


def landmark_vectors(model: PredictMixin, count: int) -> tuple[Array, Array]:
    """At most `count` of the clustered images, as `transform` gives them, and their labels."""
    predictor = model._predictor
    chosen = np.random.default_rng(0).permutation(len(predictor.labels))[:count]
    points = np.hstack([view.weight**0.5 * view.points[chosen] for view in predictor.views])
    return points, predictor.labels[chosen]
