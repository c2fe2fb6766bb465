"""Checks a model as it is read, so that damage shows with the file's name."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import Image

from .._answers import Taught, names_given
from .._auto.backbone import Backbone, Embedder
from .._auto.features import Tokens
from .._auto.pipeline import Predictor
from .._base import Array, Progress, thread_count
from .._io import MAX_PIXELS
from .._method import Recovery


def check_usable(model: Any, taught: Taught) -> None:
    thread_count(model.n_jobs)
    predictor, shape = taught.predictor, model.image_shape_
    labels = predictor.labels
    consistent = (
        labels.ndim == 1
        and labels.dtype.kind == "i"
        and 0 <= labels.min() <= labels.max() < len(labels)
        and all(len(view.points) == len(labels) for view in predictor.views)
        and all(0 <= view.weight <= 1 for view in predictor.views)
        and 1 <= predictor.voters <= 1000
        and taught.labels.ndim == 1
        and taught.labels.dtype.kind == "i"
        and predictor.groups.shape == labels.shape
        and isinstance(shape, tuple)
        and 1 <= len(shape) <= 3
        and all(type(size) is int and size > 0 for size in shape)
        and math.prod(shape) == model.n_features_in_ <= 4 * MAX_PIXELS
    )
    if not consistent:
        raise ValueError("its parts do not fit together")
    if predictor.preparation.recovery is not None:
        check_recovery(predictor.preparation.recovery)
    if math.prod(shape) <= 10**7:  # Whatever else is wrong shows in a trial run.
        with np.errstate(all="raise", under="ignore"):
            _without_network(predictor).assign(np.zeros((1, *shape)), 1, Progress(False))


def check_recovery(model: Recovery) -> None:
    """The core checks the arrays' sizes, in a trial run."""
    arrays = [value for value in vars(model).values() if not isinstance(value, str)]
    shape = model.height, model.width, model.channels
    if not all(np.isfinite(array).all() for array in arrays) or math.prod(shape) > 4 * MAX_PIXELS:
        raise ValueError("its parts do not fit together")
    if model.layout in ("pictures", "bands") and min(shape[:2]) > 8:
        shape = 8, 8, model.channels
    model.parts(np.full((1, *shape), model.black), 1)


def check_sorting(taught: Taught) -> None:
    sorting, predictor, words, n = (
        taught.sorting,
        taught.predictor,
        taught.words,
        len(taught.labels),
    )
    group_labels, own_labels = predictor.relabelled or (
        sorting.tree.cut(sorting.n_clusters),
        predictor.labels,
    )
    landmarks = predictor.groups if sorting.landmarks is None else sorting.groups[sorting.landmarks]
    consistent = (
        np.array_equal(np.unique(taught.labels), np.arange(len(taught.cluster_names)))
        and _labels_follow_answers(taught)
        and (words is None or words.weights.shape == (len(words.names), sorting.codes.shape[1]))
        and np.array_equal(landmarks, predictor.groups)
        and np.array_equal(np.unique(sorting.groups), np.arange(sorting.tree.n_groups))
        and np.isin(
            np.concatenate([group_labels[predictor.groups], own_labels]), taught.labels
        ).all()
        and own_labels.shape == predictor.labels.shape
        and sorting.votes.shape == (n, n)
        and np.isin(sorting.originals, np.arange(n)).all()
        and sorting.originals.shape == (n,)
        and sorting.codes.shape == (n, 0 if predictor.axes is None else predictor.axes.shape[1])
        and sorting.ranks.shape == taught.outlier_score.shape == taught.confidence.shape == (n,)
    )
    if not consistent:
        raise ValueError("its tree and its labels do not fit together")


def _labels_follow_answers(taught: Taught) -> bool:
    (own, shared), clusters = names_given(taught.ledger), taught.sorting.clusters
    if not (own or shared or (taught.words and taught.words.are_trusted)):
        return np.array_equal(clusters, taught.labels)
    named = taught.cluster_names[taught.labels[[*own, *shared]]].tolist()
    return bool(named[: len(own)] == [*own.values()] and len(clusters) == len(taught.labels))


def _without_network(predictor: Predictor) -> Predictor:
    """Opening a model must not need its backbone."""
    if predictor.embedder is None:
        return predictor
    if not isinstance(predictor.embedder.backbone, Backbone):
        raise ValueError("its backbone is not one")
    features = next(v.features for v in predictor.views if isinstance(v.features, Tokens))
    return replace(predictor, embedder=Embedder(_Constant("", "", features.centre), cached=False))


@dataclass(frozen=True)
class _Constant(Backbone):
    value: Any

    def identity(self) -> None:
        return None

    def tokens(self, pictures: list[Image.Image]) -> Array:
        return np.stack([self.value] * len(pictures))
