"""A fit's images under a ledger of answers, with a predictor that agrees."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array

from .._auto.pipeline import Classifier, Labelled, Predictor, Sorting
from .._base import Array
from .checking import estimated_error, odds_shift
from .learner import NO_NAME, Learner, Naming
from .ledger import Ledger, Name, name_array, names_given
from .questions import choose_questions
from .words import Words


@dataclass(frozen=True)
class Taught:
    predictor: Predictor
    sorting: Sorting
    labels: Array
    confidence: Array
    outlier_score: Array
    separation: float
    cluster_names: Array
    ledger: Ledger
    words: Words | None = None

    @classmethod
    def before_answers(cls, fit: Labelled) -> "Taught":
        names = np.full(fit.sorting.n_clusters, None)
        return cls(fit.predictor, fit.sorting, *fit.assignment, fit.separation, names, ())

    @cached_property
    def typical_first(self) -> Array:
        """Every image, from the most typical of its cluster to the least."""
        return np.argsort(self.outlier_score - self.confidence, kind="stable")

    @cached_property
    def exemplars(self) -> Array:
        """Keepers where there are any, since an answer about a copy might not teach."""
        typical = self.typical_first
        typical = typical[np.argsort(self.sorting.originals[typical] != typical, kind="stable")]
        return np.asarray(typical[np.unique(self.labels[typical], return_index=True)[1]])

    def by_typicality(self, cluster: int) -> Array:
        return np.asarray(self.typical_first[self.labels[self.typical_first] == cluster])

    def by_outlier_score(self) -> Array:
        return np.argsort(-self.outlier_score, kind="stable")

    def learner(self, threads: int) -> Learner:
        priors = self.words.priors if self.words else {}
        return Learner(self.predictor, self.sorting, self.outlier_score, priors, threads)

    def questions(self, count: int, threads: int) -> Array:
        own, learner = names_given(self.ledger)[0], self.learner(threads)
        named, shift = np.flatnonzero(self.is_named).tolist(), odds_shift(learner, self.ledger)
        return choose_questions(
            learner, self.sorting.clusters, named, own, self.confidence, count, shift
        )

    @property
    def known_names(self) -> list[Name | None]:
        return [*self.cluster_names.tolist(), *(self.words.names if self.words else ())]

    @property
    def is_named(self) -> Array:
        return np.array([name is not None for name in self.cluster_names])[self.labels]

    @cached_property
    def estimated_error(self) -> float | None:
        return estimated_error(self.learner(1), self.ledger, self.confidence[self.is_named])

    def under(self, ledger: Ledger, n_clusters: int, threads: int) -> "Taught":
        """The tree's clusters at that count, under these answers."""
        sorting = replace(self.sorting, n_clusters=n_clusters)
        recut, clusters = replace(self, sorting=sorting, ledger=ledger), sorting.clusters
        naming = recut.learner(threads).name_images(ledger, clusters)
        names, of_groups = naming.names, sorting.tree.cut(n_clusters)

        # A class is a name's number, or after the names an unnamed cluster's.
        classes, predicted = (
            np.where(numbers == NO_NAME, len(names) + clusters, numbers)
            for numbers in (naming.numbers, naming.predicted)
        )
        counts = coo_array((np.ones(len(classes)), (clusters, predicted))).tocsr()
        commonest = np.ravel(counts.argmax(axis=1))  # Older SciPy gives a column.
        unnamed = clusters[naming.numbers == NO_NAME]
        commonest[unnamed] = len(names) + unnamed
        # In the order of the clusters, so that naming alone keeps their numbers.
        every = dict.fromkeys([*commonest.tolist(), *naming.taught.tolist(), *range(len(names))])
        present = set(classes.tolist())
        order = [number for number in every if number in present]
        label_of = np.zeros(len(names) + n_clusters, np.int64)
        label_of[order] = np.arange(len(order))

        group_labels = label_of[commonest[of_groups]]
        predictor = self._agreeing(naming, label_of, group_labels, label_of[predicted])
        titles = name_array([names[n] if n < len(names) else None for n in order])
        recut = replace(recut, labels=label_of[classes], confidence=naming.confidence)
        return replace(recut, predictor=predictor, cluster_names=titles)

    def _agreeing(
        self, naming: Naming, label_of: Array, group_labels: Array, labels: Array
    ) -> Predictor:
        predictor, landmarks, codes = self.predictor, self.sorting.landmarks, self.sorting.codes
        if landmarks is None or naming.terms is None:  # Version 1 can only name and merge clusters.
            relabelled = group_labels, group_labels[predictor.groups]
            return replace(predictor, relabelled=relabelled, classifier=None)
        others = np.setdiff1d(np.flatnonzero(naming.is_settled & codes.any(axis=1)), landmarks)
        rule = *naming.terms, naming.group_names, label_of[naming.taught]
        classifier = Classifier(*rule, naming.confidence[landmarks], codes[others], labels[others])
        return replace(
            predictor, relabelled=(group_labels, labels[landmarks]), classifier=classifier
        )
