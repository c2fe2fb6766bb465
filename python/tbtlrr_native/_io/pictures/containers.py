"""What Pillow does not tell about a picture file, read from its segments, chunks and boxes."""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

_MARKER = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")  # That begins a segment of a JPEG file.
_SCAN, _COMMENT = 0xDA, 0xFE
_MOST_METADATA = 2**24  # Bytes.


def _jpeg_segments(jpeg: bytes) -> Iterator[tuple[int, int]]:
    """Each one's kind, and where it starts."""
    place = 2
    while marker := _MARKER.search(jpeg, place):
        yield marker[0][1], marker.start()
        place = marker.end() + int.from_bytes(jpeg[marker.end() : marker.end() + 2], "big")


def up_to_last_scan(jpeg: bytes) -> bytes:
    """Without whatever follows, such as a phone's video."""
    in_scans = False
    for kind, start in _jpeg_segments(jpeg):
        if in_scans and kind not in (0xC4, _SCAN, 0xDD):  # Tables, a scan, or its restart interval.
            return jpeg[:start]
        in_scans |= kind == _SCAN
    return jpeg


def without_metadata(jpeg: bytes) -> bytes:
    """Its tables, and all from its first scan on."""
    parts: list[bytes] = []
    for kind, start in _jpeg_segments(jpeg):
        if kind == _SCAN:
            return b"".join([*parts, jpeg[start:]])
        if not (0xE0 <= kind <= 0xEF or kind == _COMMENT):  # Those are the applications' segments.
            parts.append(
                jpeg[start : start + 2 + int.from_bytes(jpeg[start + 2 : start + 4], "big")]
            )
    return jpeg


def png_exif(stream: IO[bytes]) -> bytes:
    """It may follow the pixels, where Pillow finds it only by decoding them."""
    start, found = stream.tell(), b""
    stream.seek(8)
    while not found and len(head := stream.read(8)) == 8 and head[4:] != b"IEND":
        size = int.from_bytes(head[:4], "big")
        if head[4:] == b"eXIf":
            found = stream.read(min(size, _MOST_METADATA))
        stream.seek(size + 4, os.SEEK_CUR)
    stream.seek(start)
    return found


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The kind and contents of each, as in ISO/IEC 14496-12."""
    start = 0
    while (size := int.from_bytes(data[start : start + 4], "big")) >= 8:
        yield data[start + 4 : start + 8], data[start + 8 : start + size]
        start += size


def _primary_properties(meta: dict[bytes, bytes]) -> dict[bytes, bytes]:
    primary, parts = int.from_bytes(meta[b"pitm"][4:], "big"), dict(_boxes(meta[b"iprp"]))
    properties, links = list(_boxes(parts[b"ipco"])), parts[b"ipma"]
    id_size, index_size, place = 4 if links[0] else 2, 1 + links[3] % 2, 8
    while int.from_bytes(links[place : place + id_size], "big") != primary:
        place += id_size + 1 + links[place + id_size] * index_size
    starts = (place + id_size + 1 + n * index_size for n in range(links[place + id_size]))
    # An index counts from 1, and its highest bit is a flag.
    indices = (
        int.from_bytes(links[i : i + index_size], "big") % 2 ** (8 * index_size - 1) for i in starts
    )
    return dict(properties[index - 1] for index in indices if index)


def avif_crop(stream: IO[bytes], size: tuple[int, int]) -> tuple[int, int, int, int] | None:
    """Its "clean aperture", as Pillow's box. One that does not lie within the picture is none."""
    stream.seek(0)
    with suppress(LookupError, ZeroDivisionError, struct.error):
        meta = dict(_boxes(stream.read(_MOST_METADATA)))[b"meta"]
        fractions = struct.unpack(">4IiIiI", _primary_properties(dict(_boxes(meta[4:])))[b"clap"])
        width, height, across, down = (
            a / b for a, b in zip(fractions[::2], fractions[1::2], strict=True)
        )
        left, top = int((size[0] - width) / 2 + across), int((size[1] - height) / 2 + down)
        right, bottom = left + round(width), top + round(height)
        if 0 <= left < right <= size[0] and 0 <= top < bottom <= size[1]:
            return left, top, right, bottom
    return None
