"""Step 1: the bounded sample that is clustered directly."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np

from .._images import WORKING_SIDE, Preparation, Scaling, overall_range, take
from .._support import Array, require_memory
from .settings import Settings

_FEWEST_PER_CLUSTER = 30  # With fewer, a small cluster could be missed altogether.


@dataclass(frozen=True)
class Landmarks:
    indices: Array  # Into the input, in random order.
    preparation: Preparation
    prepared: Array


def draw_landmarks(images: Array, settings: Settings, random: np.random.RandomState) -> Landmarks:
    """Copies of one image count once, unless that would leave fewer than the clusters."""
    fewest = settings.n_clusters or 1
    limit = max(settings.max_landmarks, _FEWEST_PER_CLUSTER * fewest)
    _require_memory(images, min(limit, len(images)))
    drawn = random.permutation(len(images))[:limit]
    scaling = Scaling(*overall_range(images))
    if images.ndim == 2:
        preparation = Preparation.for_table(take(images, drawn, np.asarray), scaling)
    else:
        preparation = Preparation("images", scaling)
    prepared = take(images, drawn, preparation.apply)
    first: dict[bytes, int] = {}
    for position, image in enumerate(prepared):
        first.setdefault(hashlib.blake2b(image.tobytes()).digest(), position)
    distinct = list(first.values())
    if len(distinct) == len(drawn):
        return Landmarks(drawn, preparation, prepared)
    copies = np.setdiff1d(np.arange(len(drawn)), distinct)
    kept = distinct + copies[: max(fewest - len(distinct), 0)].tolist()
    return Landmarks(drawn[kept], preparation, prepared[kept])


def _require_memory(images: Array, count: int) -> None:
    size = images.shape[1]
    if images.ndim > 2:
        size = min(size * images.shape[2], WORKING_SIDE**2) * math.prod(images.shape[3:])
    require_memory(
        count * (32 * size + 60_000) + 2000 * len(images),
        f"Clustering {len(images):,} images of shape {images.shape[1:]}",
        "Lower max_landmarks, or fit on a part of the images and predict the rest.",
    )
