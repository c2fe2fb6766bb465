"""The files of folders and archives, behind one interface."""

import io
import os
import posixpath
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from pathlib import Path
from typing import IO

from .. import limits
from ..image_set import LEFT_OUT, Request, reading
from ..names import decode_names, is_hidden, plain_name
from .archives import ARCHIVE_SUFFIXES, Archive, Stamp, open_archive, stamp_of

STATE_FOLDER = ".tbtlrr"  # It marks a folder that `tbtlrr sort` keeps.


@dataclass(frozen=True, slots=True)
class File:
    """It holds nothing open, and can be sent to another process."""

    path: Path
    member: int | None = None  # Its place in the archive or table at `path`.
    stamp: Stamp = (0, 0)  # The archive's, when it was listed.
    content: bytes | None = field(default=None, repr=False)  # If it is already in memory.

    def open(self) -> IO[bytes]:
        if self.content is not None:
            return io.BytesIO(self.content)
        if self.member is not None:
            return io.BytesIO(_member(open_archive(self.path, self.stamp), self.member))
        if not self.path.is_file():  # Opening a pipe would wait for ever.
            raise ValueError("it is gone, a broken link, or not a regular file")
        return self.path.open("rb")

    def size(self) -> int:
        with self.open() as stream:
            return stream.seek(0, os.SEEK_END)

    def modified(self) -> int:
        """In nanoseconds. A member of an archive has the archive's time."""
        return self.path.stat().st_mtime_ns


@lru_cache(maxsize=1)  # The pages of one TIFF ask for it again and again.
def _member(archive: Archive, index: int) -> bytes:
    return archive.read(index)


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(ARCHIVE_SUFFIXES) and not path.is_dir()


def list_files(request: Request, notes: list[str]) -> dict[str, File]:
    """Every file that is neither hidden nor excluded, by its name within the input.

    Several inputs are named from the folder that holds them all.
    """
    places, root = dict.fromkeys(Path(os.path.abspath(p)) for p in request.paths), request.root
    root = root if root.is_dir() or is_archive(root) else root.parent
    found: list[tuple[bytes, File]] = []
    seen, hidden = set[Path](), list[str]()
    for place in places:
        own = place.relative_to(root) if place.is_relative_to(root) else place
        start = b"" if place == root else _bytes_of(own)
        with reading(place):
            for name, file in _contents(place, seen, hidden, notes):
                found.append((b"/".join(filter(None, (start, name))), file))
            limits.check_image_count(len(found))
    with reading(request.path):
        names = decode_names([name for name, _ in found], request.encoding, notes)
    files: dict[str, File] = {}
    for text, (_, file) in zip(names, found, strict=True):
        if files.setdefault(text, file) != file:  # An archive may repeat a name.
            stem, suffix = posixpath.splitext(text)
            files[f"{stem} ({len(files)}){suffix}"] = file
    if said := sorted({name for name in hidden if not name.startswith(("._", ".DS_Store"))}):
        notes.append(f"Passed over {len(said)} hidden or system item(s), such as {said[0]!r}.")
    return files


def matches(name: str, pattern: str) -> bool:
    """Whether the file, or a folder on its way, is the pattern or fits it. Case does not count."""
    parts = plain_name(name).casefold().split("/")
    pattern = plain_name(pattern).casefold().replace("\\", "/").removeprefix("./").strip("/")
    runs = ("/".join(parts[i:j]) for j in range(1, len(parts) + 1) for i in range(j))
    return any(run == pattern or fnmatchcase(run, pattern) for run in runs)


def _bytes_of(path: Path) -> bytes:
    return path.as_posix().encode(errors="surrogateescape")


def _contents(
    place: Path, seen: set[Path], hidden: list[str], notes: list[str]
) -> Iterator[tuple[bytes, File]]:
    if place.is_dir():
        for folder, names in _walk(place, seen, hidden, notes):
            start = b"" if folder == place else _bytes_of(folder.relative_to(place)) + b"/"
            yield from (
                (start + n.encode(errors="surrogateescape"), File(folder / n)) for n in names
            )
    elif is_archive(place):
        archive = open_archive(place, stamp := stamp_of(place))
        notes += archive.notes
        for index, stored in enumerate(archive.names):
            # In some Asian encodings a backslash's byte can be the second half of a letter.
            name = re.sub(rb"(?<![\x80-\xff])\\", b"/", stored).removeprefix(b"./")
            hiding = list(filter(is_hidden, name.decode("latin-1").split("/")))
            hidden += hiding[:1]
            if not hiding:
                yield name, File(place, index, stamp)
    else:
        yield b"", File(place)


def _walk(
    root: Path, seen: set[Path], hidden: list[str], notes: list[str]
) -> Iterator[tuple[Path, list[str]]]:
    """Each folder and its files. Links come last, so that a folder is met under its own name."""
    above = set(root.resolve().parents)
    folders, start = deque([root]), root.resolve()

    @cache
    def is_sorted_output(real: Path) -> bool:
        """Unless the user asked for that very folder, or for one inside it."""
        if real == start or real in above or real == real.parent:
            return False
        return os.path.isdir(real / STATE_FOLDER) or is_sorted_output(real.parent)

    while folders:
        folder = folders.popleft()
        real = folder.resolve()
        if real in seen or real in above:
            notes.append(f"Passed over {folder.name!r}: it leads to a folder that counts already.")
            continue
        if is_sorted_output(real):
            notes.append(f"Passed over {folder.name!r}: it holds what `tbtlrr sort` wrote.")
            continue
        seen.add(real)
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            if folder == root:
                raise
            notes.append(f"{LEFT_OUT} the folder {folder.relative_to(root)}: {error.strerror}.")
            continue
        names = []
        for entry in entries:
            if is_hidden(entry.name):
                hidden.append(entry.name)
            elif entry.is_symlink() and is_sorted_output(Path(os.path.realpath(entry)).parent):
                notes.append(f"Passed over {entry.name!r}: it leads to what `tbtlrr sort` wrote.")
            # Unlike the entry's own test, the second never raises.
            elif entry.is_file(follow_symlinks=False) or not os.path.isdir(entry):
                names.append(entry.name)
            elif entry.is_symlink():
                folders.append(folder / entry.name)
            else:
                folders.appendleft(folder / entry.name)
        yield folder, names
