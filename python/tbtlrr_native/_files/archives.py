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
from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import IO, Any, cast
from zipfile import ZipFile, ZipInfo

from . import limits

ARCHIVE_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tbz2", ".tar.xz", ".txz")
_UNPACKERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}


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
    names: list[bytes]  # Of the regular files, in whatever encoding the archive's maker used.

    @abstractmethod
    def read(self, index: int) -> bytes: ...


class _Zip(Archive):
    def __init__(self, path: Path) -> None:
        self._path, self._zip = path, ZipFile(cast(IO[bytes], _Reopened(path)))
        self._lock = threading.Lock()
        limits.check_expansion(path.stat().st_size, limits.expanded_size(self._zip))
        self._members = [m for m in self._zip.infolist() if not m.filename.endswith(("/", "\\"))]
        self.names = [_stored_name(member).replace(b"\0", b"") for member in self._members]

    def read(self, index: int) -> bytes:
        limits.check_array_bytes(self._path, self._members[index].file_size)
        with self._lock:
            return self._zip.read(self._members[index])  # Reading it whole verifies its checksum.


def _stored_name(member: ZipInfo) -> bytes:
    try:
        return member.filename.encode("utf-8" if member.flag_bits & 0x800 else "cp437")
    except UnicodeError:  # From the field for a Unicode path.
        return member.filename.encode()


class _Tar(Archive):
    def __init__(self, path: Path) -> None:
        self._path = self._plain = path
        with path.open("rb") as stream:
            start = stream.read(262)
        if start[257:] != b"ustar" and start[:2] in _UNPACKERS:
            self._unpack(_UNPACKERS[start[:2]])
        with tarfile.open(self._plain, "r:", encoding="utf-8") as tar:
            listed = list(islice(tar, limits.MAX_IMAGES + 1))
        # A hard link is how tar stores a second copy of a file.
        stored = {m.name: m for m in listed if m.isreg() and not m.issparse()}
        found = [(m, stored.get(m.linkname if m.islnk() else m.name)) for m in listed]
        self._members = [data for _, data in found if data is not None]
        self.names = [m.name.encode(errors="surrogateescape") for m, data in found if data]

    def _unpack(self, unpacker: Callable[[Path], Any]) -> None:
        """Into a temporary file, because a compressed stream can only be read from its start."""
        handle, name = tempfile.mkstemp(".tar", "tbtlrr-")
        self._plain = Path(name)
        weakref.finalize(self, _remove, self._plain, os.getpid())
        with open(handle, "wb") as plain, unpacker(self._path) as packed:
            while block := packed.read(1 << 24):
                plain.write(block)
                limits.check_expansion(self._path.stat().st_size, plain.tell())

    def read(self, index: int) -> bytes:
        member = self._members[index]
        limits.check_array_bytes(self._path, member.size)
        with self._plain.open("rb") as stream:
            stream.seek(member.offset_data)
            return stream.read(member.size)


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:
        path.unlink(missing_ok=True)


_OPENING = threading.Lock()


def open_archive(path: Path) -> Archive:
    status = path.stat()
    with _OPENING:
        return _archive(path, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=16)
def _archive(path: Path, *_: int) -> Archive:
    archive = _Zip(path) if path.suffix.lower() == ".zip" else _Tar(path)
    limits.check_image_count(len(archive.names))
    return archive
