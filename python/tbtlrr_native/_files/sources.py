"""The files of a folder or a zip archive, behind one interface."""

import io
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, NoReturn
from zipfile import ZipFile, ZipInfo

from . import limits
from .image_set import reading

Opener = Callable[[], IO[bytes]]


def natural_key(name: str) -> tuple[list[list[int | str]], str]:
    """Sorts 2.png before 10.png, whatever the case."""
    parts = unicodedata.normalize("NFD", name).casefold().split("/")
    runs = [re.split("([0-9]+)", part) for part in parts]
    return [[int(text) if i % 2 else text for i, text in enumerate(run)] for run in runs], name


def _is_hidden(part: str) -> bool:
    return (part.startswith(".") and part not in (".", "..")) or part in ("__MACOSX", "@eaDir")


def _open_regular(file: Path) -> IO[bytes]:
    if not file.is_file():  # Opening a pipe would wait for ever.
        raise ValueError("it is a broken link, or not a regular file")
    return file.open("rb")


def _walk(root: Path) -> dict[str, Opener]:
    def fail(error: OSError) -> NoReturn:
        raise error

    found: dict[str, Opener] = {}
    for folder, folders, files in os.walk(root, onerror=fail, followlinks=True):
        here = Path(folder)
        above = {path.resolve() for path in (here, *here.parents)}  # A link to one would loop.
        folders[:] = [f for f in folders if not _is_hidden(f) and (here / f).resolve() not in above]
        for file in (here / name for name in files if not _is_hidden(name)):
            found[file.relative_to(root).as_posix()] = partial(_open_regular, file)
        limits.check_image_count(len(found))
    return found


def _member_name(member: ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & 0x800:  # Many tools write UTF-8 without saying so.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")


def _members(archive: ZipFile, file: Path) -> dict[str, Opener]:
    def open_member(member: ZipInfo) -> IO[bytes]:
        limits.check_array_bytes(file, member.file_size)
        return io.BytesIO(archive.read(member))  # Reading it whole verifies its checksum.

    limits.check_image_count(len(archive.infolist()))
    limits.check_expansion(file.stat().st_size, limits.expanded_size(archive))
    named = {_member_name(member): member for member in archive.infolist()}
    return {
        name: partial(open_member, member)
        for name, member in named.items()
        if not name.endswith("/") and not any(map(_is_hidden, name.split("/")))
    }


@contextmanager
def files_in(path: Path, known: Iterable[str] | None = None) -> Iterator[dict[str, Opener]]:
    """Every file that is not hidden, by its name within `path`. A lone file stands for itself.

    Names that are `known` spare the walk through a folder.
    """
    if path.is_dir() and known is not None:
        yield {name: partial(_open_regular, path / name) for name in known}
    elif path.is_dir():
        with reading(path):
            found = _walk(path)
        yield found
    elif path.suffix.lower() == ".zip":
        with reading(path):
            archive = ZipFile(path)
        with archive:
            with reading(path):
                found = _members(archive, path)
            yield found
    else:
        yield {path.name: partial(_open_regular, path)}
