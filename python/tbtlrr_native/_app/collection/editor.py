"""Changes that the user makes one at a time. Each is stored at once, and can be undone."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass

from ..._store import Folder
from .changes import Changes
from .classes import name_pictures, place
from .collection import Collection

_MOST_UNDONE = 50


@dataclass(frozen=True)
class _Snapshot:
    folders: list[Folder]
    classes: list[int | None]
    placed: list[bool]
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
            return sorter.learn(sorter.answer(dict.fromkeys(images, name)))

    def move(self, images: list[int], title: str) -> int:
        """Returns how many other pictures followed."""
        with self._step():
            sorter = self._collection.sorter
            folder = place(self._state, [sorter.pictures[image] for image in images], title)
            return sorter.learn({folder.id})

    def name(self, images: list[int], name: str | None) -> None:
        with self._step():
            pictures = self._collection.sorter.pictures
            name_pictures(self._state, [pictures[image] for image in images], name)

    def regroup(self, count: int) -> None:
        with self._step():
            self._collection.sorter.regroup(count)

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
        before = _Snapshot(
            [copy(folder) for folder in state.folders.values()],
            [picture.belongs_in for picture in pictures],
            [picture.is_placed for picture in pictures],
            state.settings["count"],
        )
        state.settings["listing"] = None  # So that the next run files what is waiting.
        try:
            yield
            rows = zip(pictures, before.classes, before.placed, strict=True)
            state.save(
                [p.key for p, n, placed in rows if p.belongs_in != n or p.is_placed != placed]
            )
        except BaseException:
            self._restore(before)
            raise
        self._past.append(before)

    def _restore(self, snapshot: _Snapshot) -> None:
        state = self._state
        state.folders.clear()
        state.folders.update((folder.id, copy(folder)) for folder in snapshot.folders)
        rows = zip(state.pictures.values(), snapshot.classes, snapshot.placed, strict=True)
        for picture, number, is_placed in rows:
            picture.belongs_in, picture.is_placed = number, is_placed
        state.settings["count"] = snapshot.count
