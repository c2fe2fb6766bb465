"""A collection's pictures with the model that is fitted to them. It changes only the state."""

from collections import Counter
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..._answers import (
    IMAGE,
    NO_NAME,
    Answer,
    Ledger,
    Naming,
    name_array,
)
from ..._auto.copies import best_first
from ..._base import Array
from ..._estimators import adopt, count_with_room, taught_of
from ..._io import ImageSet
from ..._store import State
from .arrivals import likeliest_classes, new_kinds
from .classes import NEAR_COPY, class_called, new_class, place
from .fitting import model_for
from .options import Options
from .originals import Originals
from .review import Standing
from .unsure import UNSURE, are_unsure
from .word_classes import WordClasses


class Sorter:
    def __init__(
        self, state: State, originals: Originals, options: Options, notes: list[str]
    ) -> None:
        self.state, self.originals = state, originals
        self._words = WordClasses(state, options)
        self.model = model_for(state, originals, options, notes)
        self._words.match(taught_of(self.model))
        self.keys: list[str] = self.model.image_names_.tolist()
        self.pictures = [state.pictures[key] for key in self.keys]
        self._rows = {key: image for image, key in enumerate(self.keys)}
        self.options = options
        self.keep_apart([])

    def keep_apart(self, images: list[int]) -> None:
        """These are no near-copies, and nor are those of which the user said so before."""
        keys = sorted({*self.state.settings.get("not_copies", []), *(self.keys[i] for i in images)})
        if keys:
            self.state.settings["not_copies"] = keys
            self.model.not_a_copy([self._rows[key] for key in keys if key in self._rows])
        self._learner = taught_of(self.model).learner(self.options.request.threads)
        self._last: tuple[object, Naming] | None = None

    def images(self) -> ImageSet:
        return self.originals.images_of(self.keys, self.state)

    def follow(self, originals: Originals) -> bool:
        """Takes the originals as they are now. False if the model is not of just those pictures."""
        self.originals = originals
        return set(originals.usable_keys(self.state)) == set(self.keys)

    @property
    def classes(self) -> Array:
        return np.array([NO_NAME if p.belongs_in is None else p.belongs_in for p in self.pictures])

    @property
    def has_words(self) -> bool:
        return self._words.are_in_force

    @property
    def unsure_id(self) -> int | None:
        """Of the folder in which doubtful pictures wait, if there is one."""
        is_used = self.options.unsure or self.options.unsure_changed
        folder = class_called(self.state, UNSURE) if is_used else None
        return folder.id if folder else None

    def _likeliest(self) -> Array:
        """Each picture's class, as the filed ones teach it."""
        classes = np.where(self.classes == self.unsure_id, NO_NAME, self.classes)
        if (classes == NO_NAME).all():  # Every picture is waiting.
            return self.classes
        return np.where(classes == NO_NAME, likeliest_classes(self._learner, classes), classes)

    @property
    def _is_loose(self) -> Array:
        placed = self.state.placed()
        return np.array([not (p.key in placed or p.is_users) for p in self.pictures], bool)

    def _assign(self, images: Array, classes: Array | int) -> None:
        numbers = np.broadcast_to(classes, images.shape).tolist()
        for image, number in zip(images.tolist(), numbers, strict=True):
            self.pictures[image].belongs_in = number

    def regroup(self, count: int) -> None:
        """Cuts the tree anew for the pictures that have no name and were not placed."""
        clusters, classes = self.model.labels_at(count), self.classes
        named = [number for number, folder in self.state.folders.items() if folder.name]
        loose = np.flatnonzero(self._is_loose & ~np.isin(classes, named))
        # A cluster keeps the folder that holds most of it, so that few files move.
        overlaps = Counter(zip(clusters[loose].tolist(), classes[loose].tolist(), strict=True))
        class_of: dict[int, int] = {}
        for (cluster, number), _ in overlaps.most_common():
            if number != NO_NAME and number not in class_of.values():
                class_of.setdefault(cluster, number)
        for cluster in np.unique(clusters[loose]).tolist():
            number = class_of[cluster] if cluster in class_of else new_class(self.state).id
            self._assign(loose[clusters[loose] == cluster], number)
        self.state.settings["count"] = count

    def place_new(self) -> None:
        """Gives a class to each picture that has none. No other picture's changes."""
        is_new = self.classes == NO_NAME
        if is_new.all():
            is_counted = self.options.is_counted_by_labels
            self.regroup(count_with_room(self.model) if is_counted else self.model.n_clusters_)
        elif is_new.any():
            self._join_near_copies(is_new)
        if (is_new := self.classes == NO_NAME).any():
            for kind in new_kinds(self._learner, is_new):
                self._assign(kind, new_class(self.state).id)
            self._assign(np.flatnonzero(is_new), self._likeliest()[is_new])

    def _join_near_copies(self, is_new: Array) -> None:
        """Another version of a filed picture takes the class of the best so far, and is as firm."""
        keepers, placed, moves = self._learner.sorting.originals, self.state.placed(), []
        shared = np.intersect1d(keepers[is_new], keepers[~is_new])
        images = self.images().images if len(shared) else np.empty(0)
        for is_member in (keepers == keeper for keeper in shared):
            best = best_first(np.flatnonzero(is_member & ~is_new).tolist(), images)[0]
            filed, arrivals = self.pictures[best], np.flatnonzero(is_member & is_new)
            folder = self.state.folders[filed.belongs_in or 0]
            self._assign(arrivals, folder.id)
            if filed.key in placed:
                moves += [(self.pictures[image], folder) for image in arrivals]
        place(self.state, moves, NEAR_COPY)
        for picture, _ in moves:  # They teach nothing new.
            del self.state.unlearned[picture.key]

    def follow_words(self, are_new: Array, notes: list[str]) -> None:
        """Words name the new pictures that have no name; changed ones, all that no person named."""
        has_changed, classes = self.options.classes_changed, self.classes
        released = self._words.renew(notes) if has_changed else set()
        unnamed = [number for number, folder in self.state.folders.items() if not folder.name]
        is_open = np.isin(classes, [*unnamed, *released]) & (are_new | has_changed) & self._is_loose
        if self._words.are_in_force and (has_changed or is_open.any()):
            with self._words.with_every_folder(notes):
                naming = self._naming(self._ledger(np.where(is_open, NO_NAME, classes)), classes)
                is_open &= naming.numbers != NO_NAME
                self._assign(
                    np.flatnonzero(is_open), np.array(naming.names)[naming.numbers[is_open]]
                )
        self._words.release(released)
        self._last = None

    def learn(self) -> int:
        """Follows the ledger's new answers, and returns how many other pictures that moved.

        Pictures move only into the classes that those answers are about, so the others stay sorted.
        """
        state, classes = self.state, self.classes
        if not state.unlearned:
            return 0
        before = classes.copy()
        taught = [state.pictures[key].belongs_in or 0 for key in state.unlearned]
        for key, number in state.unlearned.items():
            if key in self._rows and number is not None:
                before[self._rows[key]] = number
        state.unlearned.clear()
        naming = self._naming(self._ledger(classes), before)
        named = np.array([*naming.names, NO_NAME])[naming.numbers]
        is_free = self._is_loose & (classes != self.unsure_id)
        moving = np.flatnonzero(np.isin(named, taught) & (named != classes) & is_free)
        self._assign(moving, named[moving])
        self._last = self._fingerprint(self.classes), naming  # Following it leaves it standing.
        return len(moving)

    def hold_back(self, are_new: Array | bool = False) -> None:
        """Puts those of the new pictures that are doubtful in their folder, and files the others
        that were waiting there."""
        are_open = ((self.classes == self.unsure_id) | are_new) & self._is_loose
        if not ((self.options.unsure or self.options.unsure_changed) and are_open.any()):
            return
        classes = self._likeliest()
        if self.options.unsure:
            now, scores = self._standing_of(classes), self.model.outlier_score_
            if (waits := are_open & are_unsure(now, scores)).any():
                classes[waits] = (
                    class_called(self.state, UNSURE) or new_class(self.state, UNSURE)
                ).id
        self._assign(np.flatnonzero(are_open), classes[are_open])

    def standing(self, *, guesses: bool = False) -> Standing:
        """With `guesses`, the pictures that wait as unsure count in their likeliest classes."""
        classes = self.classes
        return self._standing_of(
            self._likeliest() if guesses and self.unsure_id in classes.tolist() else classes
        )

    def _standing_of(self, classes: Array) -> Standing:
        ledger, (numbers, labels) = self._ledger(classes), np.unique(classes, return_inverse=True)
        if self._last is None or self._last[0] != self._fingerprint(classes):
            self._last = self._fingerprint(classes), self._naming(ledger, classes)
        naming, folders = self._last[1], [self.state.folders[n] for n in numbers.tolist()]
        best, second = np.array([*naming.names, NO_NAME])[
            np.array([naming.numbers, naming.runners_up])
        ]
        chance = naming.confidence
        chance = np.where(best == classes, chance, np.minimum(chance, 1 - chance))
        are_named = np.array([folder.name is not None for folder in folders])[labels]
        confidence = np.where(are_named, chance, self._learner.firmness(classes))
        confidence[[answer.image for answer in ledger if answer.given_to == IMAGE]] = 1
        waits = classes == self.unsure_id
        others = np.where(best == classes, second, best)
        return Standing(
            folders, labels, confidence * ~waits, others, are_named & ~waits, ledger, self._learner
        )

    def as_model(self, now: Standing) -> Any:
        """The model as a report shows it. It cannot predict."""
        names, shown = name_array([folder.name for folder in now.folders]), copy(self.model)
        taught = replace(taught_of(shown), labels=now.labels, confidence=now.confidence)
        adopt(shown, replace(taught, cluster_names=names, ledger=now.ledger))
        return shown

    def _naming(self, ledger: Ledger, classes: Array) -> Naming:
        self._learner.priors = self._words.priors  # They follow the folders as those are now.
        return self._learner.name_images(ledger, classes)

    def _ledger(self, classes: Array) -> Ledger:
        """With classes for names. A folder's name counts for a picture while it is in there."""
        rows, class_of, unsure = self._rows, classes.tolist(), self.unsure_id
        return tuple(
            Answer(rows[key], None if folder == unsure else folder, given_to, source)
            for key, _, given_to, source, folder, _ in self.state.ledger
            if key in rows and (given_to == IMAGE or unsure != folder == class_of[rows[key]])
        )

    def _fingerprint(self, classes: Array) -> object:
        return len(self.state.ledger), self.state.ledger[-1:], classes.tobytes()
