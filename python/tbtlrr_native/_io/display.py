"""Images as 8-bit pictures."""

import io
from typing import Any

import numpy as np
from PIL import Image

from .._base import Array, Frame, Scaling, data_range, filled_from_nearest


def to_picture(image: Array, scaling: Scaling, side: int | None = None) -> Image.Image:
    """Grey or RGB, and at most `side` pixels each way. A table's row becomes a strip."""
    scaled = scaling.apply(image.clip(scaling.low, scaling.high), np.float32)
    levels = np.nan_to_num(255 * scaled).round().astype(np.uint8)
    if levels.ndim == 1:
        levels = np.tile(levels, (max(1, min(len(levels), 64) // 2), 1))
    elif levels.ndim == 3:
        levels = levels[..., :3] if levels.shape[2] >= 3 else levels[..., 0]
    picture = Image.fromarray(levels)
    if side is not None:
        picture.thumbnail((side, side))
    return picture


def encoded(picture: Image.Image, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, kind, **options)
    return buffer.getvalue()


def as_photograph(frame: Frame) -> Image.Image:
    """In 8-bit RGB, by a rule that looks at this image alone."""
    if isinstance(frame, Image.Image):
        return frame.convert("RGB")
    frame = filled_from_nearest(frame)
    scaling = data_range(frame[None])[0]
    low, high = scaling.low, scaling.high
    fits_a_byte = frame.dtype != np.uint16 and low >= 0 and high <= 255
    if frame.dtype != np.uint8 and low >= 0 and 0.1 < high <= 1:
        low, high = 0, 1
    elif fits_a_byte and not np.any(frame.clip(low, high) % 1):
        low, high = 0, 255
    return to_picture(frame, Scaling(low, high)).convert("RGB")
