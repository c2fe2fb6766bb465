"""Decoding one picture file with Pillow."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

import numpy as np
from PIL import ExifTags, Image, ImageOps, ImageSequence, UnidentifiedImageError

from .._images import resize, resize_picture
from .._support import Array
from . import limits

SUFFIXES = (
    ".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".pgm", ".ppm", ".pbm", ".pnm", ".bmp", ".tif",
    ".tiff", ".webp", ".gif",
)  # fmt: skip
_FORMATS = ("PNG", "JPEG", "PPM", "BMP", "TIFF", "WEBP", "GIF")


@dataclass(frozen=True)
class Page:
    """What a header tells."""

    size: tuple[int, int]  # Height and width, the right way up.
    colour: bool
    dtype: type


@contextmanager
def _pages(stream: IO[bytes]) -> Iterator[Iterator[Image.Image]]:
    # Pillow's own limit is below what phones take. Ours is checked for each page.
    own_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, limits.MAX_PIXELS
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Mostly about metadata, which is not used.
            if stream.read(2) in (b"II", b"MM"):  # But in a TIFF, these mean lost pages.
                warnings.filterwarnings("error", "Corrupt EXIF|Possibly corrupt|Truncated")
            with Image.open(stream, formats=_FORMATS) as file:
                yield ImageSequence.Iterator(file) if file.format == "TIFF" else iter([file])
    except UnidentifiedImageError:
        raise ValueError("it is damaged, or not a picture in a supported format") from None
    finally:
        Image.MAX_IMAGE_PIXELS = own_limit


def _is_thumbnail(page: Image.Image) -> bool:
    return page.format == "TIFF" and page.tell() > 0 and bool(page.getexif().get(254, 0) & 1)


def _dtype(page: Image.Image) -> type:
    if page.mode.startswith("I;16") or (page.mode == "I" and page.format != "TIFF"):
        return np.uint16
    return np.float32 if page.mode in ("I", "F") else np.uint8


def read_headers(stream: IO[bytes]) -> list[Page]:
    found = []
    with _pages(stream) as pages:
        for page in pages:
            width, height = page.size
            if width * height > limits.MAX_PIXELS:
                raise ValueError(
                    f"its {height}x{width} pixels are more than the limit of {limits.MAX_PIXELS:,}"
                )
            # Pillow turns a TIFF itself, and would decode a PNG to look for late EXIF data.
            if "exif" in page.info and page.getexif().get(ExifTags.Base.Orientation) in (
                5,
                6,
                7,
                8,
            ):
                width, height = height, width
            colour = page.mode == "P" or Image.getmodebase(page.mode) != "L"
            if not _is_thumbnail(page):
                found.append(Page((height, width), colour, _dtype(page)))
            limits.check_image_count(len(found))
    return found


def decode(stream: IO[bytes], size: tuple[int, int], out: Array) -> None:
    """Writes the pages into `out`, which sets their dtype and whether they are in colour."""
    with _pages(stream) as pages:
        real = (page for page in pages if not _is_thumbnail(page))
        for target, page in zip(out, real, strict=True):
            dtype = _dtype(page)
            page.draft(None, (2 * max(size),) * 2)  # A JPEG then decodes at a fraction of its size.
            upright = ImageOps.exif_transpose(page)
            if dtype == np.uint8:
                values = np.asarray(resize_picture(_opaque(upright), size))
                values = values * np.uint16(257) if out.dtype == np.uint16 else values
            else:
                values = resize(np.asarray(upright).astype(dtype), size)
            target[...] = values.reshape(*size, -1) if target.ndim == 3 else values


def _opaque(picture: Image.Image) -> Image.Image:
    """In 8-bit grey or RGB, on white where it is transparent."""
    mode = "L" if picture.mode in ("1", "L", "LA") else "RGB"
    if picture.has_transparency_data:
        white = Image.new("RGBA", picture.size, "white")
        picture = Image.alpha_composite(white, picture.convert("RGBA"))
    return picture if picture.mode == mode else picture.convert(mode)
