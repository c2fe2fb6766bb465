"""A collection's pictures with the model that is fitted to them. It changes only the state."""

import warnings
from collections import Counter
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import AutoTBTLRR
from ..._answers import (
    IMAGE,
    NO_NAME,
    Answer,
    Ledger,
    Naming,
    choose_questions,
    name_array,
    names_given,
)
from ..._base import Array
from ..._estimators import SeparationWarning, adopt, taught_of
from ..._io import ImageSet
from ..._store import Folder, State, load_model, save_model
from .arrivals import likeliest_classes, new_kinds
from .classes import new_class
from .options import Options
from .originals import Originals


@dataclass(frozen=True)
class Standing:
    """The classes as they stand, numbered from 0."""

    folders: list[Folder]
    labels: Array
    confidence: Array
    ledger: Ledger


class Sorter:
    def __init__(
        self, state: State, originals: Originals, options: Options, notes: list[str]
    ) -> None:
        self.state, self._originals = state, originals
        keys = originals.usable_keys(state)
        if not keys:
            raise ValueError(f"every picture's copy has been deleted from {state.root}")
        stored = None if options.regroups else _stored_model(state, keys, notes)
        self.model: Any = stored or self._fitted(keys, options)
        self.keys: list[str] = keys if stored is None else stored.image_names_.tolist()
        self.pictures = [state.pictures[key] for key in self.keys]
        self._rows = {key: image for image, key in enumerate(self.keys)}
        self._learner = taught_of(self.model).learner(options.request.threads)
        self._last: tuple[object, Naming] | None = None

    def images(self) -> ImageSet:
        return self._originals.images_of(self.keys, self.state)

    def follow(self, originals: Originals) -> bool:
        """Takes the originals as they are now. False if the model is not of just those pictures."""
        self._originals = originals
        return set(originals.usable_keys(self.state)) == set(self.keys)

    def _fitted(self, keys: list[str], options: Options) -> AutoTBTLRR:
        classes = {self.state.pictures[key].belongs_in for key in keys} - {None}
        count = options.clusters
        if classes and not options.regroups:
            count = min(len(classes) + 1, len(keys))  # With room for a new kind.
        model = AutoTBTLRR(count, **options.estimator)
        with warnings.catch_warnings():
            if classes:  # That cut is not what the folders show.
                warnings.simplefilter("ignore", SeparationWarning)
            model.fit(self._originals.images_of(keys, self.state).images)
        # By these names, any model file that a killed run left can be matched to the state.
        model.image_names_ = np.array(keys)
        self.state.settings["count"] = model.n_clusters_
        if not self.state.dry_run:
            save_model(model, self.state.model_file)
        return model

    @property
    def classes(self) -> Array:
        return np.array([NO_NAME if p.belongs_in is None else p.belongs_in for p in self.pictures])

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
            self.regroup(self.model.n_clusters_)
        elif is_new.any():
            for kind in new_kinds(self._learner, is_new):
                self._assign(kind, new_class(self.state).id)
            self._assign(
                np.flatnonzero(is_new), likeliest_classes(self._learner, self.classes)[is_new]
            )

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
        naming = self._learner.name_images(self._ledger(classes), before)
        named = np.array([*naming.names, NO_NAME])[naming.numbers]
        moving = np.flatnonzero(np.isin(named, taught) & (named != classes) & self._is_loose)
        self._assign(moving, named[moving])
        self._last = self._fingerprint(self.classes), naming  # Following it leaves it standing.
        return len(moving)

    def standing(self) -> Standing:
        classes = self.classes
        ledger, (numbers, labels) = self._ledger(classes), np.unique(classes, return_inverse=True)
        if self._last is None or self._last[0] != self._fingerprint(classes):
            self._last = self._fingerprint(classes), self._learner.name_images(ledger, classes)
        naming, folders = self._last[1], [self.state.folders[n] for n in numbers.tolist()]
        chance = naming.confidence
        agrees = np.array([*naming.names, NO_NAME])[naming.numbers] == classes
        chance = np.where(agrees, chance, np.minimum(chance, 1 - chance))
        is_named = np.array([folder.name is not None for folder in folders])[labels]
        confidence = np.where(is_named, chance, self._learner.firmness(classes))
        confidence[[answer.image for answer in ledger if answer.given_to == IMAGE]] = 1
        return Standing(folders, labels, confidence, ledger)

    def next_question(self, asked: list[int]) -> int | None:
        now = self.standing()
        own = {*names_given(now.ledger)[0], *asked}
        named = np.flatnonzero(np.array([f.name is not None for f in now.folders])[now.labels])
        chosen = choose_questions(self._learner, now.labels, named, sorted(own), now.confidence, 1)
        return int(chosen[0]) if len(chosen) else None

    def as_model(self, now: Standing) -> Any:
        """The model as a report shows it. It cannot predict."""
        names, shown = name_array([folder.name for folder in now.folders]), copy(self.model)
        taught = replace(taught_of(shown), labels=now.labels, confidence=now.confidence)
        adopt(shown, replace(taught, cluster_names=names, ledger=now.ledger))
        return shown

    def _ledger(self, classes: Array) -> Ledger:
        """With classes for names. A folder's name counts for a picture while it is in there."""
        rows, class_of = self._rows, classes.tolist()
        return tuple(
            Answer(rows[key], folder, given_to, source)
            for key, _, given_to, source, folder in self.state.ledger
            if key in rows and (given_to == IMAGE or folder == class_of[rows[key]])
        )

    def _fingerprint(self, classes: Array) -> object:
        return len(self.state.ledger), self.state.ledger[-1:], classes.tobytes()


def _stored_model(state: State, keys: list[str], notes: list[str]) -> Any:
    """None unless it is of exactly these pictures. A lost model costs only another fit."""
    try:
        model = load_model(state.model_file)
    except (FileNotFoundError, ValueError) as error:
        if state.folders:
            notes.append(f"The stored model could not be read, and was fitted again: {error}")
        return None
    is_same = model.image_names_ is not None and set(model.image_names_.tolist()) == set(keys)
    return model if is_same else None
