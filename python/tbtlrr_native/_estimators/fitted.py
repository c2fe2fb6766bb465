"""What every fitted clustering estimator offers, to users and to the rooms above."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._images import Scaling, Stack
from .._pipeline import Assignment, Predictor
from .._support import Array, Progress, at_most_threads, thread_count
from .inputs import new_input

_T = TypeVar("_T")


class PredictMixin:
    """Prediction for an estimator that stores a Predictor when it is fitted."""

    _predictor: Predictor
    n_jobs: int | None
    verbose: bool

    def assign(self, X: Any) -> Assignment:
        """The `labels`, `confidence` and `outlier_score` of new images, without refitting."""
        return self._apply(Predictor.assign, X)

    def predict(self, X: Any) -> Array:
        """The cluster of each new image, without refitting."""
        return self.assign(X).labels

    def _apply(self, work: Callable[[Predictor, Stack, int, Progress], _T], X: Any) -> _T:
        check_is_fitted(self)
        predictor, threads = self._predictor, thread_count(self.n_jobs)
        if predictor.embedder is not None:
            embedder = replace(predictor.embedder, cached=getattr(self, "cache", True))
            predictor = replace(predictor, embedder=embedder)
        images = new_input(self, X, predictor)
        with Progress(self.verbose) as progress, at_most_threads(threads):
            return work(predictor, images, threads, progress)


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
