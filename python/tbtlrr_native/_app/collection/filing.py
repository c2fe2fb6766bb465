"""Makes the folders what the state says. It removes no copy, and overwrites nothing.

A file on its way passes through the hidden transit folder, and the state is saved while it is
there. So after a kill a picture is either in transit, or last seen where the state says; and any
other difference is the user's doing.
"""

import errno
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PIL import Image

from ..._base import FULL_SIDE, Progress, Stack, frame_of, in_threads
from ..._io import (
    copy_file,
    encoded,
    file_of,
    flush_to_disk,
    folded,
    free_name,
    link_file,
    lossless_picture,
    safe_part,
)
from ..._store import Folder, Picture, State
from .classes import wanted_path
from .disk import EMPTY, LINK, content_of, inode_of, remove_if_empty, stamp_of
from .inputs import way_to
from .originals import Originals

_BATCHES, _LEAST_BATCH = 20, 200  # Saving takes time, and a kill hides a batch until the next run.
_FLUSHES_AT_ONCE = 16  # They wait for the disk together.
_NAME_REFUSED = (errno.EINVAL, errno.EILSEQ, errno.ENAMETOOLONG)


def as_png(images: Stack, index: int, originals: Originals) -> bytes:
    """The copy of an image that has no file of its own, on the scale of all the originals."""
    frame = frame_of(images, index, FULL_SIDE)
    if not isinstance(frame, Image.Image):
        frame = lossless_picture(frame, originals.scaling)
    return encoded(frame, "png")


def try_linking(state: State, originals: Originals) -> None:
    """Raises if this disk can have no link to the originals."""
    file, probe = file_of(originals.data, 0), state.transit / "link.part"
    assert file is not None
    state.transit.mkdir(exist_ok=True)
    probe.unlink(missing_ok=True)
    link_file(file, probe)
    probe.unlink()


class Filing:
    def __init__(self, state: State, originals: Originals, link: bool, notes: list[str]) -> None:
        self._state, self._originals, self._link, self._notes = state, originals, link, notes
        self.is_complete, self._unflushed = True, list[Path]()

    def run(self, progress: Progress) -> None:
        state = self._state
        state.transit.mkdir(exist_ok=True)
        for unfinished in state.transit.glob("*.part"):
            unfinished.unlink()
        self._rename_directories()
        in_transit = set(os.listdir(state.transit))
        due = [p for p in state.pictures.values() if p.key in in_transit or self._is_due(p)]
        progress.stage("filing", len(due), " images")
        step = max(_LEAST_BATCH, len(due) // _BATCHES)
        for start in range(0, len(due), step):
            self._deliver([p for p in due[start : start + step] if self._collect(p)])
            progress.step(len(due[start : start + step]))
        self._clear_empty_classes()

    def _rename_directories(self) -> None:
        state = self._state
        for folder in [f for f in state.folders.values() if f.needs_renaming]:
            old, new = folder.path, state.free_path(wanted_path(folder.name, folder.id), folder)
            if folder.inode and new != old:
                rename = partial((state.root / old).rename, state.root / new)
                new = new if self._is_allowed(rename, new) else old
                for inner in state.folders.values():
                    if inner.path.startswith(f"{old}/"):
                        inner.path = new + inner.path.removeprefix(old)
            folder.path, folder.needs_renaming = new, False
            state.save()

    def _is_allowed(self, make: Callable[[], object], name: str) -> bool:
        try:
            make()
        except OSError as error:
            if error.errno not in _NAME_REFUSED:
                raise
            self._notes.append(
                f"This disk refuses the name {name}, so that class's folder has another."
            )
            return False
        return True

    def _is_due(self, picture: Picture) -> bool:
        if picture.is_left_out or picture.belongs_in is None:
            return False
        if picture.lies_in != picture.belongs_in:
            return True
        if (picture.stamp or "").startswith(EMPTY):
            return picture.key in self._originals.index_of
        is_own_link = (picture.stamp or "").startswith(LINK) and not picture.is_users
        return is_own_link and picture.stamp != f"{LINK}{self._link_text(picture)}"

    def _link_text(self, picture: Picture) -> str | None:
        """Relative, so that the whole tree can move. None if its original is gone."""
        index = self._originals.index_of.get(picture.key)
        file = None if index is None else file_of(self._originals.data, index)
        if file is None or file.member is not None:
            return None
        return way_to(file.path, self._state.root / self._destination(picture).path)

    def _destination(self, picture: Picture) -> Folder:
        assert picture.belongs_in is not None
        return self._state.folders[picture.belongs_in]

    def _collect(self, picture: Picture) -> bool:
        """Puts its file in transit, and says whether that is ready to go on."""
        waiting = self._state.transit / picture.key
        if not os.path.lexists(waiting) and picture.lies_in is not None and not picture.is_users:
            source = self._state.path_of(picture)
            if not os.path.lexists(source) or stamp_of(source) != picture.stamp:
                return self._put_off(f"{source} has just changed")
            source.rename(waiting)
        if waiting.is_symlink():
            # A link that would lead nowhere waits here until its original is back.
            return self._link_text(picture) is not None and self._write(picture, link=True)
        has_original = picture.key in self._originals.index_of
        if waiting.exists() and (waiting.stat().st_size or not has_original):
            return True
        return has_original and self._write(picture, self._link)

    def _write(self, picture: Picture, link: bool) -> bool:
        data, index = self._originals.data, self._originals.index_of[picture.key]
        part, file = self._state.transit / f"{picture.key}.part", file_of(data, index)
        if file is None:
            part.write_bytes(as_png(data.images, index, self._originals))
        elif link:
            link_file(file, part, self._link_text(picture))
        elif file.path.is_file():
            copy_file(file, part)
        if file is not None and not link and content_of(part) != self._originals.digests[index]:
            part.unlink(missing_ok=True)
            return self._put_off(f"{data.names[index]} has just changed")
        part.replace(waiting := part.with_suffix(""))
        if not link:
            self._unflushed.append(waiting)
        return True

    def _put_off(self, reason: str) -> bool:
        self._notes.append(f"{reason}, and is left for the next run.")
        self.is_complete = False
        return False

    def _deliver(self, pictures: list[Picture]) -> None:
        state, taken = self._state, {}
        # A copy must be on the disk before the state says that it is.
        list(in_threads(flush_to_disk, self._unflushed, _FLUSHES_AT_ONCE))
        self._unflushed.clear()
        for picture in pictures:
            folder, waiting = self._destination(picture), state.transit / picture.key
            if folder.id not in taken:
                taken[folder.id] = set(map(folded, os.listdir(self._directory(folder))))
            wanted, names = Path(picture.file_name or self._first_name(picture)), taken[folder.id]
            name = free_name(wanted.stem, wanted.suffix, names)
            names.add(folded(name))
            if picture.lies_in not in (None, folder.id) and picture.came_from is None:
                picture.came_from = state.folders[picture.lies_in].path
            if (stamp := stamp_of(waiting)) != picture.stamp:
                picture.content = None if waiting.is_symlink() else content_of(waiting)
            picture.lies_in, picture.file_name = folder.id, name
            picture.stamp, picture.is_users = stamp, False
        state.save()
        for picture in pictures:
            if os.path.lexists(target := state.path_of(picture)):
                self._put_off(f"The place of {target} has just been taken")
            else:
                (state.transit / picture.key).rename(target)

    def _first_name(self, picture: Picture) -> str:
        """That of its original, without the folders."""
        data, index = self._originals.data, self._originals.index_of.get(picture.key)
        if index is None:  # Gone since a killed run copied it.
            with Image.open(self._state.transit / picture.key) as opened:
                return f"{picture.key[:12]}.{str(opened.format).lower()}"
        name = safe_part(data.names[index].rpartition("/")[2])
        return name if file_of(data, index) else f"{name}.png"

    def _directory(self, folder: Folder) -> Path:
        """Its name is saved before it is made, or a kill would leave a folder like a user's."""
        state = self._state
        if folder.inode is None:
            for name in (folder.name, None):
                folder.path = state.free_path(wanted_path(name, folder.id), folder)
                state.save()
                if self._is_allowed((state.root / folder.path).mkdir, folder.path):
                    break
            folder.inode = inode_of(state.root / folder.path)
        return state.root / folder.path

    def _clear_empty_classes(self) -> None:
        """A named class stays for as long as its directory does."""
        state, pictures = self._state, self._state.pictures.values()
        shown = {n for p in pictures if not p.is_left_out for n in (p.belongs_in, p.lies_in)}
        used = {number for picture in pictures for number in (picture.belongs_in, picture.lies_in)}
        for folder in [f for f in state.folders.values() if f.id not in shown]:
            if folder.inode and folder.name is None and remove_if_empty(state.root / folder.path):
                folder.inode = None
            if folder.inode is None and folder.id not in used:
                del state.folders[folder.id]
