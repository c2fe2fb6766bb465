"""Changes that the user makes one at a time. Each is stored at once, and can be undone."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass

from ..._answers import IMAGE, Answer
from ..._store import Folder
from .changes import Changes
from .classes import class_called, name_pictures, new_class, place, take_answers
from .collection import Collection

_MOST_UNDONE = 50


@dataclass(frozen=True)
class _Snapshot:
    folders: list[Folder]
    classes: list[int | None]
    answers: int  # The ledger's length.
    count: int


class Editor:
    """Images are the rows of the collection's model."""

    def __init__(self, collection: Collection) -> None:
        self._collection, self._state = collection, collection.state
        self._past = deque[_Snapshot](maxlen=_MOST_UNDONE)

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    def answer(self, images: list[int], name: str) -> int:
        """As `move`, but an answer about a class without a name names all of it."""
        with self._step():
            sorter = self._collection.sorter
            answers = [Answer(image, name, IMAGE, "page") for image in images]
            take_answers(self._state, sorter.pictures, answers)
            return sorter.learn()

    def move(self, images: list[int], titles: list[str]) -> int:
        """Each into the class of its title, which may be its own. Returns how many followed."""
        with self._step():
            sorter, state = self._collection.sorter, self._state
            folder_of = {
                t: class_called(state, t) or new_class(state, t) for t in dict.fromkeys(titles)
            }
            moves = zip(images, titles, strict=True)
            place(
                state,
                [(sorter.pictures[image], folder_of[title]) for image, title in moves],
                "page",
            )
            return sorter.learn()

    def name(self, images: list[int], name: str | None) -> None:
        with self._step():
            pictures = self._collection.sorter.pictures
            name_pictures(self._state, [pictures[image] for image in images], name, "page")

    def regroup(self, count: int) -> None:
        with self._step():
            self._collection.sorter.regroup(count)

    def not_a_copy(self, images: list[int]) -> None:
        self._collection.sorter.keep_apart(images)
        self._state.save(())

    def undo(self) -> None:
        if self._past:
            self._restore(self._past[-1])
            self._state.save()
            self._past.pop()

    def update_folders(self) -> Changes:
        self._past.clear()
        return self._collection.update()

    @contextmanager
    def _step(self) -> Iterator[None]:
        """A step that cannot be stored has not happened."""
        state, pictures = self._state, self._state.pictures.values()
        folders, classes = [*map(copy, state.folders.values())], [p.belongs_in for p in pictures]
        before = _Snapshot(folders, classes, len(state.ledger), state.settings["count"])
        state.settings["listing"] = None  # So that the next run files what is waiting.
        try:
            yield
            self._collection.sorter.hold_back()
            rows = zip(pictures, before.classes, strict=True)
            state.save([picture.key for picture, number in rows if picture.belongs_in != number])
        except BaseException:
            self._restore(before)
            raise
        self._past.append(before)

    def _restore(self, snapshot: _Snapshot) -> None:
        state = self._state
        state.folders.clear()
        state.folders.update((folder.id, copy(folder)) for folder in snapshot.folders)
        for picture, number in zip(state.pictures.values(), snapshot.classes, strict=True):
            picture.belongs_in = number
        del state.ledger[snapshot.answers :]
        state.unlearned.clear()
        state.settings["count"] = snapshot.count
