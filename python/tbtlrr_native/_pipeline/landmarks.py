"""Step 1: the bounded sample that is clustered directly."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._images import WORKING_SIDE, Preparation, Scaling, Stack, overall_range, take
from .._support import Array, Progress, require_memory
from .settings import Settings

_FEWEST_PER_CLUSTER = 30  # With fewer, a small cluster could be missed altogether.


@dataclass(frozen=True)
class Landmarks:
    indices: Array  # Into the input, in random order.
    preparation: Preparation
    pixels: Array | None  # Prepared; or a table's rows.
    tokens: Array | None


class Draw:
    """The images that may become landmarks. Each is read only as far as it is asked for."""

    def __init__(
        self, images: Stack, settings: Settings, random: np.random.RandomState, progress: Progress
    ) -> None:
        self._images, self._settings, self._progress = images, settings, progress
        limit = max(settings.max_landmarks, _FEWEST_PER_CLUSTER * (settings.n_clusters or 1))
        _require_memory(images, 0)
        self._indices = random.permutation(len(images))[:limit]
        self._scaling = Scaling(*overall_range(images, settings.threads))
        self._tokens: Array | None = None
        self.image_shape = images.shape[1:]

    def __len__(self) -> int:
        return len(self._indices)

    def landmarks(self, count: int, *, pixels: bool = True, tokens: bool = False) -> Landmarks:
        """The first `count`. Copies count once, unless that would leave fewer than the clusters."""
        drawn, threads = self._indices[:count], self._settings.threads
        preparation, prepared = Preparation("images", self._scaling), None
        if pixels:
            _require_memory(self._images, len(drawn))
            if self._images.ndim == 2:
                preparation = Preparation.for_table(take(self._images, drawn), self._scaling)
            self._progress.stage("reading", len(drawn), " images")
            prepared = take(self._images, drawn, preparation.apply, threads, self._progress)
        embedded = self._embedded(len(drawn)) if tokens else None
        kept = _distinct(prepared if embedded is None else embedded, self._settings.n_clusters or 1)
        if len(kept) < len(drawn):
            prepared, embedded = (None if x is None else x[kept] for x in (prepared, embedded))
        return Landmarks(drawn[kept], preparation, prepared, embedded)

    def _embedded(self, count: int) -> Array:
        embedder, threads = self._settings.embedder, self._settings.threads
        assert embedder is not None
        parts = [] if self._tokens is None else [self._tokens]
        if len(new := self._indices[sum(map(len, parts)) : count]):
            parts.append(embedder.of(self._images, new, threads, self._progress))
        self._tokens = np.concatenate(parts)
        return self._tokens[:count]


def _distinct(rows: Any, fewest: int) -> list[int]:
    first: dict[bytes, int] = {}
    for position, row in enumerate(rows):
        first.setdefault(hashlib.blake2b(row.tobytes()).digest(), position)
    distinct = list(first.values())
    copies = np.setdiff1d(np.arange(len(rows)), distinct)
    return [*distinct, *copies[: max(fewest - len(distinct), 0)]]


def _require_memory(images: Stack, count: int) -> None:
    size = images.shape[1]
    if images.ndim > 2:
        size = min(size * images.shape[2], WORKING_SIDE**2) * math.prod(images.shape[3:])
    require_memory(
        count * (32 * size + 60_000) + 2000 * len(images),
        f"Clustering {len(images):,} images of shape {images.shape[1:]}",
        "Lower max_landmarks, or fit on a part of the images and predict the rest.",
    )
