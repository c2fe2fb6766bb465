"""What lies in a sorted folder."""

import os
import stat
from pathlib import Path
from typing import NamedTuple

from ..._io import is_hidden, sha256_of

LINK = "link "  # Begins the stamp of a symbolic link.


class Entry(NamedTuple):
    directory: str  # Within the sorted folder, with slashes.
    name: str
    stamp: str


class Listing(NamedTuple):
    inodes: dict[str, str]  # Of the directories.
    files: list[Entry]


def list_sorted_folder(root: Path) -> Listing:
    """Links to directories are not followed, and hidden items are passed over."""
    listing, waiting = Listing({}, []), [""] if root.exists() else []
    while waiting:
        directory = waiting.pop()
        with os.scandir(root / directory) as entries:
            for entry in sorted(entries, key=lambda entry: entry.name):
                if is_hidden(entry.name):
                    continue
                if entry.is_dir(follow_symlinks=False):
                    waiting.append(f"{directory}/{entry.name}".lstrip("/"))
                    listing.inodes[waiting[-1]] = inode_of(entry.path)
                elif directory:
                    listing.files.append(Entry(directory, entry.name, stamp_of(entry.path)))
    return listing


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
