"""Changing a fitted model's clusters without refitting: another count, or the user's answers."""

import math
import os
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._answers import choose_questions, teach
from .._auto.pipeline import Assignment, Name, Predictor, Sorting
from .._base import Array, check_count, from_tensor, thread_count
from .._io import NameFinder

_Self = TypeVar("_Self", bound="AnswerMixin")


class AnswerMixin:
    n_jobs: int | None
    _predictor: Predictor
    _sorting: Sorting
    outlier_score_: Array
    image_names_: Array | None

    def labels_at(self, n_clusters: int) -> Array:
        """Every fitted image's label at another number of clusters, from `tree_`.

        The model stays as it is, and answers play no part.
        """
        count = self._checked_count(n_clusters)
        return np.asarray(self._sorting.tree.cut(count)[self._sorting.groups])

    def recut(self: _Self, n_clusters: int) -> _Self:
        """Take `labels_at(n_clusters)` as the model's clusters. Answers and `predict` follow."""
        count = self._checked_count(n_clusters)
        self._adopt(replace(self._sorting, n_clusters=count))
        return self

    def ask(self, n: int) -> Array:
        """The indices of the `n` fitted images whose names would teach most, given those so far.

        First comes one image for each cluster that has no answer. An image whose name has a
        confidence of 0.9 or more comes after every doubtful one.
        """
        check_is_fitted(self)
        count, threads = check_count("n", n, 0), thread_count(self.n_jobs)
        native = self._sorting.to_native()
        return choose_questions(self._sorting, native, self.confidence_, count, threads)

    def answer(self: _Self, indices: ArrayLike, names: Iterable[Name | None]) -> _Self:
        """Name some fitted images, with text or numbers, and relabel all without refitting.

        `indices` are positions, or for a model that was fitted on files their names, which may
        leave out folders and suffix.

        Clusters with one name merge. Once a cluster has two names, a classifier is learned from
        all the answers, and names every image of the clusters that have any. A cluster without an
        answer stays, with None in `cluster_names_`. An answered image keeps its name; a later
        answer replaces an earlier one, and None withdraws it.
        """
        check_is_fitted(self)
        places, given = np.atleast_1d(indices), _checked_names(names)
        if places.size and all(isinstance(place, str | os.PathLike) for place in places.flat):
            places = self._indices_of([str(place) for place in places.flat])
        n = len(self._sorting.groups)
        if places.ndim != 1 or (places.size and places.dtype.kind not in "iu"):
            raise ValueError(
                f"indices must list whole numbers, not {places.dtype} of shape {places.shape}"
            )
        if len(places) != len(given):
            raise ValueError(f"there are {len(places)} indices, but {len(given)} names")
        if len(outside := places[(places < 0) | (places >= n)]):
            raise ValueError(f"an index is {outside[0]}, but the images run from 0 to {n - 1}")
        self._adopt(self._sorting.with_answers(places.tolist(), given))
        return self

    def names_of(self, labels: ArrayLike, *, unnamed: Any = None, stranger: Any = None) -> Array:
        """The names for `labels_`, or for what `predict` gives, as an array of objects.

        A cluster without a name gives `unnamed`, and the label -1 gives `stranger`.
        """
        check_is_fitted(self)
        given, count = np.asarray(labels), self.n_clusters_
        if given.size and (
            given.dtype.kind not in "iu" or given.min() < -1 or given.max() >= count
        ):
            raise ValueError(f"labels must be whole numbers from -1 to {count - 1}")
        names = [unnamed if name is None else name for name in self.cluster_names_.tolist()]
        return np.asarray(np.array([*names, stranger], object)[given.astype(np.int64)], object)

    def _indices_of(self, names: list[str]) -> Array:
        if self.image_names_ is None:
            raise ValueError(
                "indices must list whole numbers, because the model was not fitted on files"
            )
        return np.array(NameFinder(self.image_names_.tolist()).indices(names, "image_names_"))

    def _checked_count(self, n_clusters: int) -> int:
        check_is_fitted(self)
        if check_count("n_clusters", n_clusters) > (groups := self._sorting.tree.n_groups):
            raise ValueError(
                f"n_clusters is {n_clusters}, but the tree has only {groups} groups: fit again"
            )
        return int(n_clusters)

    def _adopt(self, sorting: Sorting) -> None:
        taught = teach(sorting, self._predictor, thread_count(self.n_jobs))
        assignment = Assignment(taught.labels, taught.confidence, self.outlier_score_)
        self._record(taught.predictor, sorting, assignment, taught.names)

    def _record(
        self,
        predictor: Predictor,
        sorting: Sorting,
        assignment: Assignment,
        names: Sequence[Name | None] = (),
    ) -> None:
        self._predictor, self._sorting = predictor, sorting
        self.labels_, self.confidence_, self.outlier_score_ = assignment
        self.groups_, self.tree_, self.duplicate_of_ = (
            sorting.groups,
            sorting.tree.linkage,
            sorting.originals,
        )
        self.cluster_names_ = _name_array(names or [None] * sorting.n_clusters)
        self.n_clusters_ = len(self.cluster_names_)
        typical = typical_keepers_first(self)
        self.exemplars_ = typical[np.unique(self.labels_[typical], return_index=True)[1]]


def with_labels(
    model: _Self, labels: Array, confidence: Array, names: Sequence[str | None], answered: Array
) -> _Self:
    """A copy that shows these labels, for a report. It cannot predict."""
    answers = [names[label] or "" for label in labels[answered]]
    sorting, shown = model._sorting.with_answers(answered.tolist(), answers), copy(model)
    assignment = Assignment(labels, confidence, model.outlier_score_)
    shown._record(model._predictor, sorting, assignment, names)
    return shown


def typical_first(model: Any) -> Array:
    """Every fitted image, from the most typical of its cluster to the least."""
    return np.argsort(model.outlier_score_ - model.confidence_, kind="stable")


def typical_keepers_first(model: Any) -> Array:
    """As `typical_first`, but with the near-copies last, since their answers might not teach."""
    typical = typical_first(model)
    return np.asarray(typical[np.argsort(model.duplicate_of_[typical] != typical, kind="stable")])


def _checked_names(names: Iterable[Any]) -> list[Name | None]:
    single = isinstance(names, str) or not isinstance(names, Iterable)
    given: list[Any] = [
        n.item() if isinstance(n, np.generic) else n
        for n in ([names] if single else from_tensor(names))
    ]
    for name in given:
        if not (
            name is None
            or (isinstance(name, str) and name.strip())
            or (isinstance(name, int | float) and math.isfinite(name))
        ):
            raise ValueError(f"a name is {name!r}, but it must be text, a finite number or None")
    return given


def _name_array(names: Sequence[Name | None]) -> Array:
    """Of the names' own dtype if they share one, and otherwise of objects."""
    alike = len({type(name) for name in names}) == 1
    return np.array(names, None if alike else object)
