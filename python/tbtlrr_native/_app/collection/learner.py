"""What a fitted model says about a collection's classes. Images are rows of the fit."""

from typing import Any, NamedTuple

import numpy as np
from scipy.stats import binom

from ... import _core
from ..._answers import choose_questions, teaching_images
from ..._auto.graph import from_codes
from ..._auto.pipeline import confidence_of
from ..._base import Array
from ..._estimators import fitted_sorting, typical_first

NO_CLASS = -1
# Typical images stand in for the answers that a class lacks, up to this many. More keep the classes
# as they are, and are slower to give way to real answers.
_EXEMPLARS = 8
_CANDIDATES = 64  # They are chosen among so many.
# A part of the tree is a new kind of image if it has so many new ones, at most this share of old
# ones, and would hardly be so pure by chance.
_FEWEST_NEW, _MOST_OLD, _MOST_CHANCE = 4, 0.3, 0.01
_MOST_CROSSING = 0.03  # Parts of a new kind are kinds too if so few of their votes cross.


class Prediction(NamedTuple):
    classes: Array  # As the answers have them.
    chance: Array  # That each is right.
    exemplars: Array


class Learner:
    def __init__(self, model: Any, threads: int) -> None:
        self._sorting, self._threads = fitted_sorting(model), threads
        self._native = self._sorting.to_native()
        is_keeper = self._sorting.originals == np.arange(len(model.labels_))
        self._can_teach = is_keeper & (self._sorting.votes.sum(axis=1) > 0)
        self.typical = typical_first(model)

    def new_kinds(self, is_new: Array) -> list[Array]:
        """The new images that belong together, and with hardly any old ones."""
        tree, count = self._sorting.tree, self._sorting.n_clusters
        kinds, is_open = list[Array](), is_new.copy()
        for parts in range(count, min(2 * count, tree.n_groups) + 1):
            part_of = tree.cut(parts)[self._sorting.groups]
            kinds = [piece for kind in kinds for piece in self._pieces(kind, part_of[kind])]
            sizes, new = (
                np.bincount(part_of[self._can_teach & chosen], minlength=parts)
                for chosen in (True, is_open)
            )
            by_chance = binom.sf(new - 1, sizes, is_new.mean())
            is_pure = (new >= _FEWEST_NEW) & (new >= (1 - _MOST_OLD) * sizes)
            for part in np.flatnonzero(is_pure & (by_chance < _MOST_CHANCE)):
                kinds.append(np.flatnonzero(is_open & (part_of == part)))
                is_open[kinds[-1]] = False
        return kinds

    def extended(self, classes: Array) -> Array:
        """With a class for the images that have none, learned from all the others."""
        teachers = self._teaching(classes, classes != NO_CLASS)
        return np.where(classes == NO_CLASS, self._learned(classes, teachers)[0], classes)

    def predict(self, classes: Array, is_placed: Array) -> Prediction:
        answers = self._teaching(classes, is_placed)
        exemplars = self._exemplars(classes, is_placed, answers)
        predicted, chance = self._learned(classes, np.concatenate([answers, exemplars]))
        # The learner is certain of an exemplar, which is no answer. Its neighbours know better.
        votes = self._sorting.votes[exemplars]
        chance[exemplars] = confidence_of(votes, predicted[exemplars], predicted, chance)
        keepers = self._sorting.originals
        return Prediction(predicted[keepers], chance[keepers], exemplars)

    def firmness(self, classes: Array) -> Array:
        return confidence_of(self._sorting.votes, classes, classes, None)

    def questions(self, known: Array, confidence: Array, count: int) -> Array:
        sorting = self._sorting.with_answers(known.tolist(), [0] * len(known))
        return choose_questions(sorting, self._native, confidence, count, self._threads)

    def _pieces(self, images: Array, parts: Array) -> list[Array]:
        pieces = [images[parts == part] for part in np.unique(parts)]
        if len(pieces) == 1 or min(map(len, pieces)) < _FEWEST_NEW:
            return [images]
        votes = self._sorting.votes[images][:, images]
        within = confidence_of(votes, parts, parts, None).sum()
        return pieces if within > (1 - _MOST_CROSSING) * votes.sum() else [images]

    def _teaching(self, classes: Array, is_given: Array) -> Array:
        """Those of these images that are not copies set aside."""
        images = np.flatnonzero(is_given)
        sorting = self._sorting.with_answers(images.tolist(), classes[images].tolist())
        return teaching_images(sorting)

    def _exemplars(self, classes: Array, is_placed: Array, answers: Array) -> Array:
        """For each class, typical images that are unlike the answers about other classes."""
        loose = self.typical[(self._can_teach & ~is_placed)[self.typical]]
        answered, chosen = from_codes(self._sorting.codes[answers]), [answers[:0]]
        for own in np.unique(classes[loose]):
            is_rival = classes[answers] != own
            wanted = _EXEMPLARS - np.sum(~is_rival)
            if wanted <= 0:
                continue
            members = loose[classes[loose] == own]
            members = _spread(members[: max(len(members) // 2, wanted)], _CANDIDATES)
            if is_rival.any():
                likeness = (from_codes(self._sorting.codes[members]) @ answered[is_rival].T).max(1)
                members = members[likeness <= np.median(likeness)]
            chosen.append(_spread(members, wanted))
        return np.concatenate(chosen)

    def _learned(self, classes: Array, teachers: Array) -> tuple[Array, Array]:
        if len(teachers) == 0:
            return np.full(len(classes), classes.max()), np.zeros(len(classes))
        known, numbers = np.unique(classes[teachers], return_inverse=True)
        everywhere = [_core.LEARNED] * self._sorting.tree.n_groups
        given = teachers.tolist(), numbers.tolist(), everywhere
        _, (learned, chance) = _core.learn(self._native, *given, self._threads)
        return known[learned], chance


def _spread(values: Array, count: int) -> Array:
    """At most `count` of them, at even steps."""
    return values[np.unique(np.arange(count) * len(values) // count)]
