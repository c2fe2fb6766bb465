"""Changing a fitted model's clusters without refitting: another count, or the user's answers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._pipeline import Assignment, Name, Predictor, Sorting, confidence_of
from .._support import Array, check_count, from_tensor

_Self = TypeVar("_Self", bound="AnswerMixin")


class AnswerMixin:
    _predictor: Predictor
    _sorting: Sorting
    outlier_score_: Array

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
        """The indices of the `n` fitted images most worth naming, given the answers so far."""
        check_is_fitted(self)
        return self._sorting.questions(check_count("n", n, 0), self.confidence_)

    def answer(self: _Self, indices: ArrayLike, names: Iterable[Name | None]) -> _Self:
        """Name some fitted images, with text or numbers, and relabel all without refitting.

        Clusters with one name merge, and a cluster with several splits. One without an answer
        stays, with None in `cluster_names_`. A later answer replaces an earlier one, and None
        withdraws it.
        """
        check_is_fitted(self)
        places, given = np.atleast_1d(indices), _checked_names(names)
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

    def _checked_count(self, n_clusters: int) -> int:
        check_is_fitted(self)
        if check_count("n_clusters", n_clusters) > (groups := self._sorting.tree.n_groups):
            raise ValueError(
                f"n_clusters is {n_clusters}, but the tree has only {groups} groups: fit again"
            )
        return int(n_clusters)

    def _adopt(self, sorting: Sorting) -> None:
        found, predictor = sorting.labelling(), self._predictor
        own = (
            found.group_labels[predictor.groups]
            if sorting.landmarks is None
            else found.labels[sorting.landmarks]
        )
        predictor = replace(predictor, relabelled=(found.group_labels, own))
        confidence = confidence_of(sorting.votes, found.labels, found.labels)
        confidence[list(sorting.answered)] = 1
        self._record(
            predictor,
            sorting,
            Assignment(found.labels, confidence, self.outlier_score_),
            found.names,
        )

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
        typical = np.argsort(self.outlier_score_ - self.confidence_, kind="stable")
        self.exemplars_ = typical[np.unique(self.labels_[typical], return_index=True)[1]]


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
