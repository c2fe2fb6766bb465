"""What lies in a sorted folder."""

import hashlib
import os
import stat
import sys
from collections.abc import Container
from pathlib import Path
from typing import NamedTuple

from ..._io import STATE_FOLDER, File, is_hidden, sha256_of

LINK = "link "  # Begins the stamp of a symbolic link.
EMPTY = "0 "  # And that of an empty file.
_CLUTTER = (".ds_store", ".directory", "thumbs.db", "desktop.ini")


class Entry(NamedTuple):
    directory: str  # Within the sorted folder, with slashes.
    name: str
    stamp: str


class Listing(NamedTuple):
    inodes: dict[str, str]  # Of the directories.
    files: list[Entry]
    times: list[float]  # When each directory last changed.


def list_sorted_folder(root: Path, copy_names: Container[str | None] = ()) -> Listing:
    """Links to directories are not followed, and hidden items are passed over.

    But a class may have been given a hidden name, so such a directory counts if it has a copy.
    """
    listing, waiting = Listing({}, [], []), [""] if root.exists() else []
    while waiting:
        directory = waiting.pop()
        listing.times.append(os.stat(root / directory).st_mtime)
        with os.scandir(root / directory) as found:
            entries = sorted(found, key=lambda entry: entry.name)
        # Some programs keep files of the same names in a hidden directory beside the pictures.
        is_class = bool(directory) and any(entry.name in copy_names for entry in entries)
        for entry in entries:
            if not entry.is_dir(follow_symlinks=False):
                if directory and not (is_hidden(entry.name) or is_clutter(entry.name)):
                    listing.files.append(Entry(directory, entry.name, stamp_of(entry.path)))
            elif not is_hidden(entry.name) or (not is_class and _has_copy(entry, copy_names)):
                waiting.append(f"{directory}/{entry.name}".lstrip("/"))
                listing.inodes[waiting[-1]] = inode_of(entry.path)
    return listing


def _has_copy(directory: os.DirEntry[str], copy_names: Container[str | None]) -> bool:
    if directory.name == STATE_FOLDER or directory.name.lower() in (".appledouble", ".trash"):
        return False
    try:
        with os.scandir(directory) as entries:
            return any(entry.name in copy_names and not entry.is_dir() for entry in entries)
    except OSError:  # A system's folders may be closed to us.
        return False


def is_clutter(name: str) -> bool:
    """Whether file managers leave such files wherever they have been."""
    return name.lower() in _CLUTTER or name.startswith("._")


def remove_if_empty(directory: Path) -> bool:
    """False if it holds anything but clutter, or cannot be removed."""
    try:
        if all(map(is_clutter, names := os.listdir(directory))):
            for name in names:
                (directory / name).unlink()
        directory.rmdir()
    except OSError:
        return False
    return True


def inode_of(path: str | Path) -> str:
    return str(os.lstat(path).st_ino)


def stamp_of(path: str | Path) -> str:
    """Stays the same when the file is moved or renamed, and changes when it is edited."""
    status = os.lstat(path)
    if stat.S_ISLNK(status.st_mode):
        return LINK + os.readlink(path)
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ino}"


def content_of(path: Path) -> str | None:
    """Its SHA-256; None for a broken link, or anything but a file."""
    return sha256_of(path) if path.is_file() else None


def digest_of_bytes(file: File) -> str:
    with file.open() as stream:
        return hashlib.sha256(stream.read()).hexdigest()


def stamp_of_original(file: File) -> str:
    """Any change to a file changes this, even one that restores its date."""
    try:
        status = os.stat(file.path)
        changed = _change_time(file.path, status)
        return f"{status.st_size} {status.st_mtime_ns} {changed} {status.st_ino}"
    except OSError:  # Reading it will say why.
        return ""


def _change_time(path: Path, status: os.stat_result) -> int:
    if sys.platform == "win32":  # There st_ctime is the time of creation.
        import ctypes
        import msvcrt

        basic_info = (ctypes.c_int64 * 5)()  # FILE_BASIC_INFO, whose fourth field it is.
        with open(path, "rb", buffering=0) as stream:
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
            ctypes.windll.kernel32.GetFileInformationByHandleEx(handle, 0, basic_info, 40)
        return int(basic_info[3])
    return status.st_ctime_ns
