"""What every fitted clustering estimator offers, to users and to the subpackages above."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._auto.pipeline import BLANK_SCORE, Assignment, Predictor, Sorting
from .._base import Array, Progress, Scaling, Stack, at_most_threads, check_number, thread_count
from .answering import AnswerMixin, typical_first
from .inputs import new_input

_T = TypeVar("_T")
_USUAL_FALSE_ALARMS = 0.05


class PredictMixin(AnswerMixin):
    """Prediction for an estimator that stores a Predictor when it is fitted."""

    verbose: bool

    def assign(self, X: Any, *, strangers: bool | float = False) -> Assignment:
        """The `labels`, `confidence` and `outlier_score` of new images, without refitting.

        With `strangers`, an image unlike every cluster gets -1, and no confidence. A number says
        what share of images like the fitted ones may be turned away too; True means 0.05.
        """
        if isinstance(strangers, bool | np.bool_):
            strangers = _USUAL_FALSE_ALARMS * bool(strangers)
        share = check_number("strangers", strangers, 0, 1)
        labels, confidence, outlier_score = self._apply(Predictor.assign, X)
        if share:
            far = outlier_score > self._stranger_threshold(share)
            labels, confidence = np.where(far, -1, labels), np.where(far, 0, confidence)
        return Assignment(labels, confidence, outlier_score)

    def predict(self, X: Any, *, strangers: bool | float = False) -> Array:
        """The cluster of each new image, without refitting. `strangers` is as for `assign`.

        `names_of` turns the result into names.
        """
        return self.assign(X, strangers=strangers).labels

    def _stranger_threshold(self, share: float) -> float:
        scores = self.outlier_score_[self.outlier_score_ < BLANK_SCORE]
        if self._predictor.outlier_view is None:
            return float(np.quantile(scores, 1 - share))
        # Plain features treat fitted and new images alike, so the conformal quantile keeps to the
        # share however few the images are (Vovk, Gammerman and Shafer, 2005).
        rank = math.ceil((len(scores) + 1) * (1 - share))
        return float(np.sort(scores)[np.clip(rank, 1, len(scores)) - 1])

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
    order = typical_first(model)
    return np.asarray(order[model.labels_[order] == cluster])


def by_outlier_score(model: Any) -> Array:
    return np.argsort(-model.outlier_score_, kind="stable")


def fitted_scaling(model: PredictMixin) -> Scaling:
    return model._predictor.preparation.scaling


def fitted_sorting(model: PredictMixin) -> Sorting:
    return model._sorting


def landmark_vectors(model: PredictMixin) -> tuple[Array, Array]:
    """The clustered images, as `transform` gives them, and their labels."""
    predictor = model._predictor
    points = np.hstack([view.weight**0.5 * view.points for view in predictor.views])
    return points, predictor.labels if predictor.relabelled is None else predictor.relabelled[1]
