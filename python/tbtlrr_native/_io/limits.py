"""Bounds on what is read. Each is checked against declared sizes, before decoding."""

import gzip
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from .._base import memory_limit

MAX_PIXELS = 300_000_000
MAX_IMAGES = 5_000_000
MAX_EXPANDED_BYTES = 100 * 10**9
MAX_EXPANSION = 200  # Applies to what expands past FREE_BYTES.
FREE_BYTES = 10**9
_SURELY_FITS = 10**7  # Finding the memory limit takes longer than reading a small file.


def check_image_count(count: int) -> None:
    if count > MAX_IMAGES:
        raise ValueError(f"there are more images than the limit of {MAX_IMAGES:,}")


def check_expansion(packed: int, expanded: int) -> None:
    if expanded > min(MAX_EXPANDED_BYTES, max(FREE_BYTES, MAX_EXPANSION * packed)):
        raise ValueError(
            f"its {packed:,} bytes expand to {expanded:,} or more. The limits are "
            f"{MAX_EXPANDED_BYTES // 10**9} GB, and {MAX_EXPANSION} times the file's size past "
            f"{FREE_BYTES // 10**9} GB"
        )


def check_array_bytes(file: Path, size: int) -> None:
    """For contents that are to be held in memory."""
    check_expansion(file.stat().st_size, size)
    if size > _SURELY_FITS and size > memory_limit():
        raise ValueError(f"it holds {size / 1e9:,.1f} GB, which is more than the memory limit")


def expanded_size(archive: ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


@contextmanager
def open_npz(file: Path) -> Iterator[Any]:
    """The arrays of an .npz archive, by name. Pickled ones raise ValueError."""
    with ZipFile(file) as archive:
        check_array_bytes(file, expanded_size(archive))
    with file.open("rb") as stream, np.lib.npyio.NpzFile(stream, allow_pickle=False) as arrays:
        yield arrays


def read_bytes(file: Path) -> bytes | bytearray:
    """A whole file, uncompressed if it is gzip."""
    check_array_bytes(file, file.stat().st_size)
    with file.open("rb") as stream:
        if not stream.peek(2).startswith(b"\x1f\x8b"):
            return stream.read()
        content = bytearray()
        with gzip.open(stream) as unpacked:
            while block := unpacked.read(1 << 24):
                content += block
                check_array_bytes(file, len(content))
        return content


def first_bytes(file: Path, count: int) -> bytes:
    """After uncompressing, if it is gzip."""
    with file.open("rb") as stream:
        start = stream.read(count + 4096)
    if start.startswith(b"\x1f\x8b"):
        with gzip.open(file) as unpacked:
            return unpacked.read(count)
    return start[:count]


def sha256_of(file: Path) -> str:
    digest = hashlib.sha256()
    with file.open("rb") as stream:
        while block := stream.read(1 << 22):
            digest.update(block)
    return digest.hexdigest()
