"""What tells picture files apart, beyond their first frame and whatever their metadata."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image, ImageSequence
from PIL.JpegImagePlugin import jpeg_factory

from ..._base import FULL_SIDE, Array, Frame, Provenance
from .containers import without_metadata
from .decoding import decode, deep_colour, has_camera_tags, opened, read_headers
from .frames import Page, from_pillow
from .sources import File


def picture_digest(stream: IO[bytes], page: Page) -> bytes:
    """A SHA-256 of its format and all that it shows, which its metadata do not change."""
    picture = None if page.places else opened(stream)
    if picture is not None and picture.format == "JPEG":  # Which is far quicker than decoding.
        stream.seek(0)
        return hashlib.sha256(without_metadata(stream.read())).digest()
    digest = hashlib.sha256(str(picture and picture.format).encode())
    frames: Iterable[Array]
    if picture is None or deep_colour(picture):
        stream.seek(0)
        frames = [np.asarray(decode(stream, page, FULL_SIDE))]
    else:
        frames = _stored_values(picture)
    for values in frames:
        digest.update(f"{values.shape} {values.dtype.str}".encode() + values.tobytes())
    return digest.digest()


def digest_of_file(path: Path) -> bytes | None:
    """`picture_digest`, or None if it is no picture that can be read."""
    with suppress(Exception), File(path).open() as stream:  # Decoders raise almost anything.
        return picture_digest(stream, read_headers(stream)[0])
    return None


def _stored_values(picture: Image.Image) -> Iterator[Array]:
    for frame in ImageSequence.Iterator(picture):
        is_indirect = frame.mode in ("P", "PA") or (
            frame.mode == "RGB" and frame.has_transparency_data
        )
        yield np.asarray(frame.convert("RGBA") if is_indirect else frame)


def further_frames(stream: IO[bytes], page: Page) -> Iterator[Frame]:
    """The rest of an animation, or a stereo camera's second view. They are not turned upright."""
    if page.places:
        return
    picture: Image.Image = opened(stream)
    if picture.format == "JPEG" and "mp" in picture.info:
        stream.seek(0)
        picture = jpeg_factory(stream)
    size = picture.size
    for frame in islice(ImageSequence.Iterator(picture), 1, None):
        if frame.size == size:  # Any other is a preview, or a map of depth or gain.
            yield from_pillow(frame.copy())


def provenance_of(stream: IO[bytes], page: Page) -> Provenance:
    bits = 8 * np.dtype(page.dtype).itemsize
    if page.places:
        return Provenance(bits)
    picture = opened(stream)
    is_lossy = picture.format in ("JPEG", "WEBP", "AVIF", "HEIF")
    return Provenance(
        bits, has_camera_tags(picture), is_lossy, getattr(picture, "quantization", None)
    )
