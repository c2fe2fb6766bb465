"""The files of folders and archives, behind one interface."""

import io
import os
import posixpath
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO

from . import limits
from .archives import ARCHIVE_SUFFIXES, Archive, open_archive
from .image_set import reading
from .names import decode_names


@dataclass(frozen=True, slots=True)
class File:
    """It holds nothing open, and can be sent to another process."""

    path: Path
    member: int | None = None  # Its place in the archive at `path`.

    def open(self) -> IO[bytes]:
        if self.member is not None:
            return io.BytesIO(_member(open_archive(self.path), self.member))
        if not self.path.is_file():  # Opening a pipe would wait for ever.
            raise ValueError("it is a broken link, or not a regular file")
        return self.path.open("rb")


@lru_cache(maxsize=1)  # The pages of one TIFF ask for it again and again.
def _member(archive: Archive, index: int) -> bytes:
    return archive.read(index)


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(ARCHIVE_SUFFIXES) and not path.is_dir()


def list_files(paths: Sequence[Path], encoding: str | None, notes: list[str]) -> dict[str, File]:
    """Every file that is not hidden, by its name within the input.

    Several inputs are named from the folder that holds them all.
    """
    places = list(dict.fromkeys(Path(os.path.abspath(path)) for path in paths))
    root = places[0]
    if len(places) > 1 or not (root.is_dir() or is_archive(root)):
        root = common_folder(places)
    found: list[tuple[bytes, File]] = []
    seen: set[Path] = set()
    for place in places:
        own = place.relative_to(root) if place.is_relative_to(root) else place
        start = b"" if place == root else _bytes_of(own)
        with reading(place):
            for name, file in _contents(place, seen, notes):
                found.append((b"/".join(filter(None, (start, name))), file))
            limits.check_image_count(len(found))
    with reading(paths[0]):
        names = decode_names([name for name, _ in found], encoding, notes)
    files: dict[str, File] = {}
    for text, (_, file) in zip(names, found, strict=True):
        if files.setdefault(text, file) != file:  # An archive may repeat a name.
            stem, suffix = posixpath.splitext(text)
            files[f"{stem} ({len(files)}){suffix}"] = file
    return files


def common_folder(places: Sequence[Path]) -> Path:
    try:
        return Path(os.path.commonpath([place.parent for place in places]))
    except ValueError:  # They are on different drives.
        return places[0].parent


def _bytes_of(path: Path) -> bytes:
    return path.as_posix().encode(errors="surrogateescape")


def _contents(place: Path, seen: set[Path], notes: list[str]) -> Iterator[tuple[bytes, File]]:
    if place.is_dir():
        yield from ((_bytes_of(f.relative_to(place)), File(f)) for f in _walk(place, seen, notes))
    elif is_archive(place):
        for index, stored in enumerate(open_archive(place).names):
            # In some Asian encodings a backslash's byte can be the second half of a letter.
            name = re.sub(rb"(?<![\x80-\xff])\\", b"/", stored).removeprefix(b"./")
            if not any(map(_is_hidden, name.decode("latin-1").split("/"))):
                yield name, File(place, index)
    else:
        yield b"", File(place)


def _is_hidden(part: str) -> bool:
    return (part.startswith(".") and part not in (".", "..")) or part in ("__MACOSX", "@eaDir")


def _walk(root: Path, seen: set[Path], notes: list[str]) -> Iterator[Path]:
    """Links to folders are followed last, so that a folder is met under its own name if at all."""
    above = set(root.resolve().parents)
    folders = deque([root])
    while folders:
        folder = folders.popleft()
        real = folder.resolve()
        if real in seen or real in above:
            notes.append(f"Passed over {folder.name!r}: it leads to a folder that counts already.")
            continue
        seen.add(real)
        with os.scandir(folder) as listing:
            entries = sorted((e for e in listing if not _is_hidden(e.name)), key=lambda e: e.name)
        for entry in entries:
            if not entry.is_dir():
                yield folder / entry.name
            elif entry.is_symlink():
                folders.append(folder / entry.name)
            else:
                folders.appendleft(folder / entry.name)
