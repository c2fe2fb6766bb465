"""Images as 8-bit pictures."""

import io
from typing import Any

import numpy as np
from PIL import Image

from .._support import Array
from .scaling import Scaling


def to_picture(image: Array, scaling: Scaling, side: int | None = None) -> Image.Image:
    """Grey or RGB, and at most `side` pixels each way. A table's row becomes a strip."""
    levels = (255 * scaling.apply(image, np.float32).clip(0, 1)).round().astype(np.uint8)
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
