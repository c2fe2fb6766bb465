"""Images as 8-bit pictures, and the order in which to show a cluster's."""

import io
from typing import Any

import numpy as np
from PIL import Image

from ._images import Scaling
from ._types import Array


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


def by_typicality(model: Any, cluster: int) -> Array:
    """The cluster's images, from the most typical to the least."""
    members = np.flatnonzero(model.labels_ == cluster)
    doubt = model.outlier_score_[members] - model.confidence_[members]
    return members[np.argsort(doubt, kind="stable")]


def by_outlier_score(model: Any) -> Array:
    return np.argsort(-model.outlier_score_, kind="stable")
