"""The members of zip and tar archives, readable in any order and from any thread."""

import bz2
import gzip
import lzma
import os
import tarfile
import tempfile
import threading
import weakref
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, cast
from zipfile import BadZipFile, ZipFile, ZipInfo

from .. import limits
from ..image_set import LEFT_OUT
from ..writing import temporary_path

ARCHIVE_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tbz2", ".tar.xz", ".txz")
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_OPENING = threading.Lock()
Stamp = tuple[int, int]  # A file's time of change, and its size.


class _Reopened:
    """A file that is open only during a read, so it is never locked, nor shared with a fork."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = self._path.stat().st_size if whence == os.SEEK_END else whence * self._position
        if origin + offset < 0:
            raise OSError("cannot seek to before the start")
        self._position = origin + offset
        return self._position

    def read(self, size: int = -1) -> bytes:
        with self._path.open("rb") as stream:
            stream.seek(self._position)
            content = stream.read(size)
        self._position += len(content)
        return content

    def tell(self) -> int:
        return self._position

    def seekable(self) -> bool:
        return True


class Archive(ABC):
    def __init__(self, path: Path) -> None:
        self.names: list[bytes] = []  # Of its files, in whatever encoding its maker used.
        self.notes: list[str] = []
        self._path, self._lock = path, threading.Lock()

    @abstractmethod
    def read(self, index: int) -> bytes: ...


class _Zip(Archive):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        try:
            self._zip = ZipFile(cast(IO[bytes], _Reopened(path)))
        except BadZipFile as error:
            is_cut = limits.first_bytes(path, 4) == b"PK\3\4"
            raise ValueError("it is a zip archive that is cut short" if is_cut else error) from None
        limits.check_expansion(path.stat().st_size, limits.expanded_size(self._zip))
        self._members = [m for m in self._zip.infolist() if not m.filename.endswith(("/", "\\"))]
        self.names = [_stored_name(member).replace(b"\0", b"") for member in self._members]

    def read(self, index: int) -> bytes:
        limits.check_array_bytes(self._path, self._members[index].file_size)
        with self._lock:
            return self._zip.read(self._members[index])  # Reading it whole verifies its checksum.


def _stored_name(member: ZipInfo) -> bytes:
    # On Windows, zipfile turns a backslash into a slash, though it may be half of a character.
    is_turned = member.filename == member.orig_filename.replace("\\", "/")
    name = member.orig_filename if is_turned else member.filename
    try:
        return name.encode("utf-8" if member.flag_bits & 0x800 else "cp437")
    except UnicodeError:  # From the field for a Unicode path.
        return name.encode()


class _Tar(Archive):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with path.open("rb") as stream:
            start = stream.read(262)
        is_packed = start[257:] != b"ustar" and start[:2] in _UNPACKERS
        plain = self._unpacked(_UNPACKERS[start[:2]]) if is_packed else path
        self._tar = tarfile.TarFile(fileobj=cast(IO[bytes], _Reopened(plain)), encoding="utf-8")
        listed, size = [], plain.stat().st_size
        with suppress(tarfile.ReadError):  # What follows the last whole member is judged below.
            for member in self._tar:
                listed.append(member)
                limits.check_image_count(len(listed))
        self._tar._loaded = True  # type: ignore[attr-defined]  # Or a link would list it again.
        whole = [m for m in listed if m.issparse() or m.offset_data + m.size <= size]
        self._members = [member for member in whole if self._size_of(member) is not None]
        self.names = [member.name.encode(errors="surrogateescape") for member in self._members]
        if lost := sum(not member.isdir() for member in whole) - len(self._members):
            self.notes.append(f"{LEFT_OUT} {lost} link(s) to no file in {path.name}, or devices.")
        with plain.open("rb") as stream:
            stream.seek(self._tar.offset)
            ending = stream.read(1 << 20)
        if len(ending) < tarfile.BLOCKSIZE or ending.strip(b"\0"):
            self.notes.append(
                f"{LEFT_OUT} whatever follows the first {len(self.names)} file(s) of {path.name}, "
                "which is cut short, damaged, or several archives joined. Fetch or unpack it again."
            )

    def _unpacked(self, unpacker: Any) -> Path:
        """In a temporary file, because a compressed stream can only be read from its start."""
        path = temporary_path(Path(tempfile.gettempdir()), ".tar")
        path.touch(0o600, exist_ok=False)
        weakref.finalize(self, _remove, path, os.getpid())
        with path.open("wb") as plain, unpacker(self._path) as packed, suppress(EOFError):
            while block := packed.read1(1 << 24):
                plain.write(block)
                limits.check_expansion(self._path.stat().st_size, plain.tell())
        return path

    def _size_of(self, member: tarfile.TarInfo) -> int | None:
        """Of the file that it is or links to, if there is one."""
        with suppress(KeyError, RecursionError):
            stream = self._tar.extractfile(member)
            return stream.seek(0, os.SEEK_END) if stream else None
        return None

    def read(self, index: int) -> bytes:
        with self._lock:
            limits.check_array_bytes(self._path, self._size_of(self._members[index]) or 0)
            return cast(IO[bytes], self._tar.extractfile(self._members[index])).read()


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:
        path.unlink(missing_ok=True)


def stamp_of(path: Path) -> Stamp:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def open_archive(path: Path, stamp: Stamp) -> Archive:
    """Members are known by their places, which hold only for the archive as it was listed."""
    if stamp_of(path) != stamp:
        raise ValueError("the archive has changed since it was listed")
    with _OPENING:
        return _archive(path, stamp)


@lru_cache(maxsize=16)
def _archive(path: Path, _: Stamp) -> Archive:
    archive = _Zip(path) if path.suffix.lower() == ".zip" else _Tar(path)
    limits.check_image_count(len(archive.names))
    return archive
