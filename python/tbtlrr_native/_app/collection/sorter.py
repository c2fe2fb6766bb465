"""A collection's pictures with the model that is fitted to them. It changes only the state."""

import warnings
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import AutoTBTLRR
from ..._base import Array
from ..._estimators import SeparationWarning, with_labels
from ..._io import ImageSet, Sheet
from ..._store import Folder, State, load_model, save_model
from .classes import class_called, name_class, new_class, take_answers
from .learner import NO_CLASS, Learner, Prediction
from .options import Options
from .originals import Originals

_LEAST_CHANCE = 0.5  # A picture moves only to a class that is probably right.


@dataclass(frozen=True)
class Standing:
    """The classes as they stand, numbered from 0."""

    folders: list[Folder]
    labels: Array
    confidence: Array
    placed: Array  # The images that the user placed.
    known: Array  # Those, and the ones that stand for a named class.


class Sorter:
    def __init__(self, state: State, originals: Originals, options: Options) -> None:
        self.state, self._originals = state, originals
        keys = originals.usable_keys(state)
        if not keys:
            raise ValueError(f"every picture's copy has been deleted from {state.root}")
        stored = None if options.regroups else _stored_model(state, keys)
        self.model: Any = stored or self._fitted(keys, options)
        self.keys: list[str] = keys if stored is None else stored.image_names_.tolist()
        self.pictures = [state.pictures[key] for key in self.keys]
        self._learner = Learner(self.model, options.request.threads)
        self._last: tuple[Array, Array, Prediction] | None = None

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
        return np.array([NO_CLASS if p.belongs_in is None else p.belongs_in for p in self.pictures])

    @property
    def is_placed(self) -> Array:
        return np.array([picture.is_placed for picture in self.pictures], bool)

    @property
    def _is_loose(self) -> Array:
        return np.array([not (p.is_placed or p.is_users) for p in self.pictures], bool)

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
            if number != NO_CLASS and number not in class_of.values():
                class_of.setdefault(cluster, number)
        for cluster in np.unique(clusters[loose]).tolist():
            number = class_of[cluster] if cluster in class_of else new_class(self.state).id
            self._assign(loose[clusters[loose] == cluster], number)
        self.state.settings["count"] = count

    def place_new(self) -> None:
        """Gives a class to each picture that has none. No other picture's changes."""
        is_new = self.classes == NO_CLASS
        if is_new.all():
            self.regroup(self.model.n_clusters_)
        elif is_new.any():
            for kind in self._learner.new_kinds(is_new):
                self._assign(kind, new_class(self.state).id)
            self._assign(np.flatnonzero(is_new), self._learner.extended(self.classes)[is_new])

    def learn(self, taught: Collection[int]) -> int:
        """Moves the pictures that new answers about these classes claim. Returns how many."""
        if not taught:
            return 0
        predicted, chance, _ = prediction = self._prediction(classes := self.classes)
        is_claimed = np.isin(predicted, list(taught)) & (chance >= _LEAST_CHANCE)
        moving = np.flatnonzero(is_claimed & (predicted != classes) & self._is_loose)
        self._assign(moving, predicted[moving])
        self._last = self.classes, self.is_placed, prediction  # Following it leaves it standing.
        return len(moving)

    def answer(self, answers: dict[int, str]) -> set[int]:
        """Names for single images. Returns the classes to `learn` about."""
        classes, order, typical = self.classes, self._learner.typical, set()
        for number in np.unique(classes[list(answers)]):
            members = order[classes[order] == number]
            typical |= answers.keys() & set(members[: -(-3 * len(members) // 4)].tolist())
        by_key = {self.keys[image]: name for image, name in answers.items()}
        return take_answers(self.state, by_key, {self.keys[image] for image in typical})

    def take_sheet(self, sheet: Sheet) -> set[int]:
        """As `answer`. A line counts once, so that an old file cannot undo later corrections."""
        fresh = {
            i: label for i, label in sheet.labels.items() if self.pictures[i].sheet_label != label
        }
        classes = self.classes
        cards = Counter((classes[i], fresh[i]) for i in fresh if sheet.given_to.get(i) == "cluster")
        apart = [i for i in sheet.labels if sheet.given_to.get(i) in (None, "group")]
        sizes = Counter(np.delete(classes, apart).tolist())
        whole = {number: label for (number, label), n in cards.items() if 2 * n > sizes[number]}
        for number in whole:  # First, so that two classes can swap their names.
            self.state.folders[number].name = None
        for number, label in whole.items():
            name_class(self.state, self.state.folders[number], label)
        for image, label in fresh.items():
            self.pictures[image].sheet_label = label
            if sheet.given_to.get(image) == "cluster" and whole.get(classes[image]) != label:
                folder = class_called(self.state, label) or new_class(self.state, label)
                self.pictures[image].belongs_in = folder.id
        return self.answer({i: label for i, label in fresh.items() if i not in sheet.given_to})

    def standing(self) -> Standing:
        classes, is_placed = self.classes, self.is_placed
        numbers, labels = np.unique(classes, return_inverse=True)
        folders = [self.state.folders[number] for number in numbers.tolist()]
        is_named = np.array([folder.name is not None for folder in folders])[labels]
        confidence, is_known = self._learner.firmness(classes), is_placed.copy()
        if is_named.any():
            predicted, chance, exemplars = self._prediction(classes)
            chance = np.where(predicted == classes, chance, np.minimum(chance, 1 - chance))
            confidence = np.where(is_named, chance, confidence)
            is_known[exemplars] |= is_named[exemplars]
        confidence[is_placed] = 1
        return Standing(folders, labels, confidence, *map(np.flatnonzero, (is_placed, is_known)))

    def next_question(self, asked: list[int]) -> int | None:
        standing = self.standing()
        known = np.union1d(standing.known, np.array(asked, np.int64))
        chosen = self._learner.questions(known, standing.confidence, 1)
        if len(chosen) == 0:  # Only the images that stand for their classes are left.
            chosen = np.setdiff1d(standing.known, [*standing.placed, *asked])
        return int(chosen[0]) if len(chosen) else None

    def as_model(self, standing: Standing) -> Any:
        """The model as a report shows it."""
        names = [folder.name for folder in standing.folders]
        return with_labels(self.model, standing.labels, standing.confidence, names, standing.placed)

    def _prediction(self, classes: Array) -> Prediction:
        is_placed, last = self.is_placed, self._last
        if last is None or not (
            np.array_equal(last[0], classes) and np.array_equal(last[1], is_placed)
        ):
            last = self._last = classes, is_placed, self._learner.predict(classes, is_placed)
        return last[2]


def _stored_model(state: State, keys: list[str]) -> Any:
    """None unless it is of exactly these pictures. A lost model costs only another fit."""
    with suppress(FileNotFoundError, ValueError):
        model = load_model(state.model_file)
        if model.image_names_ is not None and set(model.image_names_.tolist()) == set(keys):
            return model
    return None
