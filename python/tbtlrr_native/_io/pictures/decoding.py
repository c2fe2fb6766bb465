"""Decoding one picture file. Nothing here changes Pillow's limit or the warning filters."""

import io
import re
import struct
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import IO, Any

import numpy as np
from PIL import Image, ImageFile
from PIL.JpegImagePlugin import JpegImageFile

from ..._base import Frame
from ..refusals import refusal
from .containers import avif_crop, png_exif, up_to_last_scan
from .frames import (
    TRANSPARENT,
    Page,
    from_pillow,
    opaque,
    pillow_channels,
    pillow_dtype,
    turned_size,
    upright,
)
from .tiff import TIFF_STARTS, decode_tiff, tiff_pages

SUFFIXES = (
    ".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".pgm", ".ppm", ".pbm", ".pnm", ".bmp",
    ".tif", ".tiff", ".webp", ".gif", ".avif", ".heic", ".heif", ".hif",
)  # fmt: skip
_FORMATS = ("PNG", "PPM", "BMP", "WEBP", "GIF", "AVIF")
_ORIENTATION, _CAMERA_TAGS = 0x0112, (0x010F, 0x0110)  # The second are its make and model.
# Pillow keeps the high byte of 16-bit colour. Told the opposite byte order, it keeps the low one.
_LOW_BYTES = {"RGB;16B": "RGB;16L", "RGBA;16B": "RGBA;16L", "LA;16B": "RGBA"}


class _Jpeg(JpegImageFile):
    def getexif(self) -> Image.Exif:
        """Pillow would parse metadata on opening, and warn of faults that do not matter here."""
        return Image.Exif()


def opened(stream: IO[bytes]) -> ImageFile.ImageFile:
    """As `Image.open`, whose limit on pixels is below what phones take. `Page` checks ours."""
    stream.seek(0)
    start = stream.read(32)
    stream.seek(0)
    if start.startswith(b"\xff\xd8\xff"):
        return _Jpeg(stream)
    if re.match(rb"(?s).{4}ftyp(hei|hev|mif|msf)", start) and b"avi" not in start:
        try:  # The first is still maintained, but its wheels are under the GPL.
            module = import_module("pillow_heif" if find_spec("pillow_heif") else "pi_heif")
            heif: ImageFile.ImageFile = module.HeifImageFile(stream)
        except ImportError:
            raise ValueError(
                "it is a HEIC picture, which needs tbtlrr-native's extra [photos]"
            ) from None
        except (SyntaxError, ValueError, EOFError) as error:
            raise ValueError(f"it begins as HEIC does, but cannot be decoded ({error})") from None
        return heif
    Image.init()
    for factory, accepts in (Image.OPEN[name] for name in _FORMATS if name in Image.OPEN):
        if accepts and accepts(start[:16]) is True:
            picture = factory(stream, "")
            if picture.format == "PNG" and "exif" not in picture.info:
                picture.info["exif"] = png_exif(stream)
            return picture
    raise ValueError(refusal(stream, "a picture"))


def _exif_tags(picture: Image.Image) -> dict[int, int]:
    """The first directory's tags, as whole numbers. Faults in other metadata cannot matter."""
    exif, tags = bytes(picture.info.get("exif") or b"").removeprefix(b"Exif\0\0"), dict[int, int]()
    order = "<" if exif.startswith(b"II") else ">"
    with suppress(struct.error):
        (start,) = struct.unpack_from(f"{order}I", exif, 4)
        for entry in range(struct.unpack_from(f"{order}H", exif, start)[0]):
            tag, kind, _, value = struct.unpack_from(f"{order}HHI4s", exif, start + 2 + 12 * entry)
            tags.setdefault(tag, struct.unpack_from(order + ("I" if kind == 4 else "H"), value)[0])
    return tags


def has_camera_tags(picture: Image.Image) -> bool:
    return not _exif_tags(picture).keys().isdisjoint(_CAMERA_TAGS)


def orientation_of(picture: Image.Image) -> int:
    if picture.format in ("TIFF", "HEIF"):  # Their decoders turn them.
        return 1
    if (tagged := _exif_tags(picture).get(_ORIENTATION)) is not None:
        return tagged
    described = re.search(r'tiff:Orientation(?:="|>)(\d)', str(picture.info.get("xmp", "")))
    return int(described[1]) if described else 1


def page_of(picture: Image.Image) -> Page:
    size = turned_size(picture.height, picture.width, orientation_of(picture))
    remark = TRANSPARENT if picture.has_transparency_data else ""
    if picture.format != "TIFF" and getattr(picture, "is_animated", False):
        remark = "are animations or sequences, of which only the first frame was read"
    return Page(size, pillow_channels(picture), pillow_dtype(picture), remark)


def read_headers(stream: IO[bytes]) -> list[Page]:
    if stream.read(4) in TIFF_STARTS:
        stream.seek(0)
        return tiff_pages(stream)
    picture = opened(stream)
    page = page_of(picture)
    if box := _crop(picture, stream):
        size = turned_size(box[3] - box[1], box[2] - box[0], orientation_of(picture))
        page = replace(page, size=size)
    if layout := deep_colour(picture):
        page = replace(page, dtype=np.uint16, channels=1 if layout == "LA;16B" else 3)
    return [page]


def decode(stream: IO[bytes], page: Page, side: int) -> Frame:
    """Upright and opaque. A JPEG decodes at a fraction of its size if `side` pixels are left."""
    if page.places:
        return decode_tiff(stream, page.places)
    picture = opened(stream)
    orientation = orientation_of(picture)
    if layout := deep_colour(picture):
        return upright(_decode_deep(picture, stream, layout), orientation)
    if picture.format == "JPEG":
        return upright(_decode_jpeg(picture, stream, side), orientation)
    box = _crop(picture, stream)
    return upright(from_pillow(picture.crop(box) if box else picture), orientation)


def _crop(picture: Image.Image, stream: IO[bytes]) -> tuple[int, int, int, int] | None:
    """Pillow leaves an AVIF picture uncropped."""
    return avif_crop(stream, picture.size) if picture.format == "AVIF" else None


def _decode_jpeg(picture: ImageFile.ImageFile, stream: IO[bytes], side: int) -> Frame:
    """One that lacks its end marker is read if it has all of its pixels."""

    def decoded(jpeg: ImageFile.ImageFile) -> Frame:
        jpeg.draft(None, (side, side))
        return from_pillow(jpeg)

    try:
        return decoded(picture)
    except OSError:
        stream.seek(0)
        scans = up_to_last_scan(stream.read())
        # The decoder would fill in missing pixels, but differently after different padding.
        ends = (byte * 64 + b"\xff\xd9" for byte in (b"\0", b"\xa5"))
        first, second = (decoded(_Jpeg(io.BytesIO(scans + end))) for end in ends)
        if not np.array_equal(np.asarray(first), np.asarray(second)):
            raise
        return first


def deep_colour(picture: ImageFile.ImageFile) -> str | None:
    """The layout of a picture that Pillow would cut to 8 bits."""
    options = picture.tile[0][3] if picture.format in ("PNG", "PPM") and picture.tile else None
    if isinstance(options, str) and options in _LOW_BYTES:
        return options
    binary_ppm = picture.mode == "RGB" and options and picture.tile[0][0] == "ppm"
    return "ppm" if binary_ppm and isinstance(options, tuple) and options[-1] > 255 else None


def _decode_deep(picture: ImageFile.ImageFile, stream: IO[bytes], layout: str) -> Frame:
    if layout == "ppm":
        tile: Any = picture.tile[0]
        stream.seek(tile.offset)
        stored = np.frombuffer(stream.read(6 * picture.height * picture.width), ">u2")
        scaled = (stored * (65535 / tile.args[-1])).round()  # As Pillow scales a grey one.
        return np.asarray(scaled, np.uint16).reshape(picture.height, picture.width, 3)
    high = np.asarray(picture)
    other = opened(stream)
    other.tile = [tile._replace(args=_LOW_BYTES[layout]) for tile in other.tile]
    low = np.asarray(other)
    if layout == "LA;16B":
        high, low = low[..., ::2], low[..., 1::2]
    values = high.astype(np.uint16) << 8 | low
    return values if layout == "RGB;16B" else opaque(values)
