"""The classes that a sorted folder has from words. Words make no entry in the ledger.

While they are in force, the setting "words" has each one's folder by its id, or None until it has
named a picture. A word whose folder the user has removed is left out.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from ..._answers import CLUSTER, Name, Taught, Words, read_names, words_for
from ..._auto.backbone import Best, Embedder
from ..._base import Array
from ..._estimators import words_doubt
from ..._store import State
from .classes import class_called, members_of, new_class, record_names, word_folders
from .options import Options

WORDS = "words"  # The source of the names that stay when their words are dropped.


class WordClasses:
    def __init__(self, state: State, options: Options) -> None:
        """The words are read at once, so that an error in them comes before a fit."""
        self._state, self._names = state, options.classes
        self._words: Words | None = None
        self._texts: Array | None = None
        if self._names and (options.classes_changed or self.are_in_force):
            embedder = Embedder(Best(), options.estimator["cache"])
            self._texts = read_names(embedder, self._names, options.request.threads)

    @property
    def are_in_force(self) -> bool:
        return bool(self._state.settings.get("words"))

    def match(self, fit: Taught) -> None:
        if self._texts is not None:
            self._words = words_for(self._names, self._texts, fit.predictor, fit.sorting)

    @property
    def priors(self) -> dict[Name, Array]:
        """By folder. Words stay in force if a later fit agrees less with them."""
        ids = self._state.settings.get("words", {})
        pairs = zip(self._words.names, self._words.weights, strict=True) if self._words else ()
        named = {number for number, folder in self._state.folders.items() if folder.name}
        return {ids[name]: row for name, row in pairs if ids.get(name) in named}

    def renew(self, notes: list[str]) -> set[int]:
        """Puts the options' words in force. Returns the folders that only the last ones named."""
        state = self._state
        named = {entry.folder for entry in state.ledger if entry.given_to == CLUSTER}
        before, ids = word_folders(state) - named, state.settings.pop("words", {})
        if self._words is not None and self._words.are_trusted:
            kept = {name: number for name, number in ids.items() if number in state.folders}
            state.settings["words"] = {name: kept.get(name) for name in self._names}
        elif self._words is not None:
            notes.append(words_doubt(self._words))
        return before

    @contextmanager
    def with_every_folder(self, notes: list[str]) -> Iterator[None]:
        """Those that are made for this, and get no picture, are not kept."""
        state = self._state
        ids, existing = state.settings["words"], set(state.folders)
        for name in [name for name, number in ids.items() if number is None]:
            ids[name] = (class_called(state, name) or new_class(state, name)).id
        yield
        empty = state.folders.keys() - existing - {p.belongs_in for p in state.pictures.values()}
        unused = [name for name, number in ids.items() if number in empty]
        for name in unused:
            del state.folders[ids[name]]
            ids[name] = None
        if unused:
            notes.append(f"No picture has been named {', '.join(map(repr, unused))} yet.")

    def release(self, folders: set[int]) -> None:
        """A folder whose word is gone becomes an ordinary class, or is cleared away if empty."""
        state = self._state
        placed = state.placed()
        for folder in (state.folders[number] for number in sorted(folders - word_folders(state))):
            if members := members_of(state, folder):
                record_names(state, [p for p in members if p.key not in placed], folder, WORDS)
            else:
                folder.name = None
