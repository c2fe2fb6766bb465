"""What the picture formats share: headers, turning upright, transparency and the common shape."""

import io
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image, ImageCms

from ..._base import Array, Frame
from .. import limits
from ..image_set import shape_text
from ..resizing import resize, resize_picture

_TURNS = {
    2: (False, False, True), 3: (False, True, True), 4: (False, True, False),
    5: (True, False, False), 6: (True, False, True), 7: (True, True, True), 8: (True, True, False),
}  # fmt: skip
_FAINT = 0.1  # A drawing with less contrast than this against white goes on black.
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)

Place = tuple[tuple[int, ...], int, int]  # A TIFF directory's index and offset, and a frame.


@dataclass(frozen=True, slots=True)
class Page:
    """What a header tells about one image."""

    size: tuple[int, int]  # Height and width, the right way up.
    channels: int
    dtype: type
    remark: str = ""  # What is done to such a picture, for the notes.
    places: tuple[Place, ...] = ()  # In a TIFF: one, or one for each channel of a stack.
    starts_with_rgb: bool = False  # Whether its first three bands are a picture by themselves.

    def __post_init__(self) -> None:
        if not 0 < math.prod(self.size) * max(1, self.channels // 3) <= limits.MAX_PIXELS:
            raise ValueError(
                f"its {shape_text(self.size)} pixels are none, or more than the limit of "
                f"{limits.MAX_PIXELS:,}"
            )

    def to_text(self) -> str | None:
        """None for a TIFF's, which may be one of many."""
        fields = *self.size, self.channels, np.dtype(self.dtype).str, self.remark
        return None if self.places else ";".join(map(str, fields))

    @classmethod
    def from_text(cls, text: str) -> "Page":
        height, width, channels, dtype, remark = text.split(";", 4)
        return cls((int(height), int(width)), int(channels), np.dtype(dtype).type, remark)

    @property
    def follows_another(self) -> bool:
        return bool(self.places) and self.places[0][::2] != ((0,), 0)


TRANSPARENT = "have transparency, and were laid on white (on black if the drawing is white)"


def turned_size(height: int, width: int, orientation: int) -> tuple[int, int]:
    return (width, height) if orientation in (5, 6, 7, 8) else (height, width)


def upright(frame: Frame, orientation: int) -> Frame:
    """By the Orientation tag of EXIF and TIFF."""
    if orientation not in _TURNS:
        return frame
    swap, flip_down, flip_across = _TURNS[orientation]
    values = np.asarray(frame).swapaxes(0, 1) if swap else np.asarray(frame)
    return as_frame(values[:: -1 if flip_down else 1, :: -1 if flip_across else 1])


def as_frame(values: Array) -> Frame:
    plain = values.dtype == np.uint8 and values.shape[2:] in ((), (3,))
    return Image.fromarray(values) if plain else values


def opaque(values: Array, premultiplied: bool = False) -> Frame:
    """Lays an image whose last channel is alpha on a background."""
    if values.dtype == np.uint8 and values.shape[2] in (2, 4):
        mode = ("L" if values.shape[2] == 2 else "RGB") + ("a" if premultiplied else "A")
        size = values.shape[1::-1]
        return _on_background(Image.frombytes(mode, size, values.tobytes()).convert(mode.upper()))
    colours, alpha = values[..., :-1], values[..., -1:].astype(np.float32)
    is_whole = values.dtype.kind == "u"
    white = np.iinfo(values.dtype).max if is_whole else max(colours.max(), 1)
    # Other kinds of value have no agreed level for opaque, and GDAL may give 255 to any.
    alpha /= white if is_whole and alpha.max() != 255 else max(alpha.max(), 1)
    on_black = colours * (np.float32(1) if premultiplied else alpha)
    result = on_black + (1 - alpha) * white
    if result.min() > (1 - _FAINT) * white:
        result = on_black
    result = result.round().clip(0, white) if is_whole else result
    return as_frame(np.asarray(result[..., 0] if result.shape[2] == 1 else result, values.dtype))


def _on_background(picture: Image.Image) -> Image.Image:
    result = Image.new(picture.mode[:-1], picture.size, "white")
    result.paste(picture, mask=picture)
    if np.min(result.getextrema()) > (1 - _FAINT) * 255:
        result.paste("black", (0, 0, *picture.size))
        result.paste(picture, mask=picture)
    return result


def from_pillow(picture: Image.Image) -> Frame:
    if picture.mode.startswith("I") or picture.mode == "F":
        return np.asarray(picture).astype(pillow_dtype(picture))
    mode = ("RGB" if pillow_channels(picture) == 3 else "L") + "A" * picture.has_transparency_data
    picture.load()
    picture = _by_its_profile(picture) if picture.mode == "CMYK" else picture
    picture = picture if picture.mode == mode else picture.convert(mode)
    return _on_background(picture) if mode.endswith("A") else picture


def _by_its_profile(inks: Image.Image) -> Image.Image:
    """In sRGB, and without the profile, which no longer describes it."""
    result = None
    with suppress(OSError, TypeError, ImageCms.PyCMSError):  # It has none, or a damaged one.
        profile = ImageCms.ImageCmsProfile(io.BytesIO(inks.info.get("icc_profile") or b""))
        result = ImageCms.profileToProfile(
            inks, profile, ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    result = result or inks.convert("RGB")
    result.info.pop("icc_profile", None)
    return result


def pillow_channels(picture: Image.Image) -> int:
    return 3 if picture.mode in ("P", "PA") or Image.getmodebase(picture.mode) != "L" else 1


def pillow_dtype(picture: Image.Image) -> type:
    if picture.mode.startswith("I;16") or (
        picture.mode == "I" and picture.format in ("PNG", "PPM")
    ):
        return np.uint16
    return np.float32 if picture.mode in ("I", "F") else np.uint8


def brought_to(frame: Frame, shape: tuple[int, ...], dtype: np.dtype[Any], rgb_only: bool) -> Array:
    """At the size, channels and depth that a collection has in common."""
    size = shape[0], shape[1]
    if isinstance(frame, Image.Image):
        values = np.asarray(resize_picture(frame, size))
    else:
        values = resize(frame[..., :3] if rgb_only else frame, size)
    depths = values.dtype.name, dtype.name
    if depths in (("uint8", "uint16"), ("uint16", "uint8")):
        values = (values * (np.iinfo(dtype).max / np.iinfo(values.dtype).max)).round()
    if values.shape[2:] == (3,) and shape[2:] in ((), (1,)):
        values = values @ _LUMA if np.any(values != values[..., :1]) else values[..., 0]
        values = values.round() if dtype.kind == "u" else values
    if values.shape[2:] not in ((), shape[2:]):
        raise ValueError(f"it has {values.shape[2]} channels, where {(*shape, 1)[2]} are needed")
    return np.broadcast_to(values.reshape(*size, -1) if shape[2:] else values, shape).astype(dtype)
