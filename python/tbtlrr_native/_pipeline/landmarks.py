"""Step 1: the bounded sample that is clustered directly."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from .._graph import USUAL_LINKS, exact_copies, find_copies, first_of_each
from .._images import (
    MOST_BLANK,
    WORKING_SIDE,
    Preparation,
    Stack,
    are_blank,
    data_range,
    sketches_of,
    take,
)
from .._support import Array, Progress, require_memory
from .settings import Settings

# With fewer originals than this for each cluster, the near-copies may be the clusters themselves.
_ORIGINALS_PER_CLUSTER = 3
# A smaller share of near-copies stays in, because in a run of frames they are links of a chain.
_FEW_COPIES = 0.15
_FEWEST_PER_CLUSTER = 30  # With fewer, a small cluster could be missed altogether.


@dataclass(frozen=True)
class Landmarks:
    indices: Array  # Into the input, in random order.
    preparation: Preparation
    pixels: Array | None  # Prepared; or a table's rows.
    tokens: Array | None
    drawn: Array  # The landmarks, and the near-copies and blanks that were left out.
    sketches: Array  # Of all those.
    originals: Array  # For each of them, the position of its first near-copy.


class Draw:
    """The images that may become landmarks. Each is read only as far as it is asked for."""

    def __init__(
        self, images: Stack, settings: Settings, random: np.random.RandomState, progress: Progress
    ) -> None:
        self._images, self._settings, self._progress = images, settings, progress
        limit = max(settings.max_landmarks, _FEWEST_PER_CLUSTER * (settings.n_clusters or 1))
        _require_memory(images, 0)
        self._indices = random.permutation(len(images))[:limit]
        scaling, has_no_data = data_range(images, settings.threads)
        self._preparation = Preparation("images", scaling, has_no_data=has_no_data)
        self._records: Array | None = None
        self.image_shape = images.shape[1:]

    def __len__(self) -> int:
        return len(self._indices)

    def landmarks(self, count: int, *, pixels: bool = True, tokens: bool = False) -> Landmarks:
        """The first `count`. Near-copies count once, and blank images not at all."""
        drawn, threads = self._indices[:count], self._settings.threads
        preparation, prepared = self._preparation, None
        if pixels:
            _require_memory(self._images, len(drawn))
            if self._images.ndim == 2:
                preparation = preparation.for_table(take(self._images, drawn))
            self._progress.stage("reading", len(drawn), " images")
            prepared = take(self._images, drawn, preparation.apply, threads, self._progress)
        if tokens:
            records = self._embedded(len(drawn))
            embedded, sketches = records["tokens"], records["sketch"]
        else:
            embedded, sketches = None, sketches_of(cast(Array, prepared), threads)
        originals = find_copies(sketches, threads)
        blank, k = are_blank(sketches), self._settings.n_clusters
        marks_blanks = bool(blank.mean() < MOST_BLANK and np.sum(~blank) >= (k or 1))
        preparation = replace(preparation, marks_blanks=marks_blanks)
        usable = np.flatnonzero(~(blank & marks_blanks))
        kept = usable[_distinct(first_of_each(originals[usable]), sketches[usable], k)]
        if len(kept) < len(drawn):
            prepared, embedded = (None if x is None else x[kept] for x in (prepared, embedded))
        return Landmarks(drawn[kept], preparation, prepared, embedded, drawn, sketches, originals)

    def _embedded(self, count: int) -> Array:
        embedder, threads = self._settings.embedder, self._settings.threads
        assert embedder is not None
        parts = [] if self._records is None else [self._records]
        if len(new := self._indices[sum(map(len, parts)) : count]):
            parts.append(embedder.of(self._images, new, threads, self._progress))
        self._records = np.concatenate(parts)
        return self._records[:count]


def _distinct(originals: Array, sketches: Array, n_clusters: int | None) -> Array:
    """Exact copies always count once. Near-copies do where they would distort the graph."""
    kept, family_sizes = np.unique(originals, return_counts=True)
    harmless = len(kept) > (1 - _FEW_COPIES) * len(originals) and family_sizes.max() <= USUAL_LINKS
    if n_clusters is None:
        are_clusters = float(np.median(family_sizes)) > _ORIGINALS_PER_CLUSTER
    else:
        are_clusters = len(kept) < _ORIGINALS_PER_CLUSTER * n_clusters
    if harmless or are_clusters:
        kept = np.unique(exact_copies(sketches))
    spare = np.setdiff1d(np.arange(len(originals)), kept)
    return np.concatenate([kept, spare[: max((n_clusters or 1) - len(kept), 0)]])


def _require_memory(images: Stack, count: int) -> None:
    size = images.shape[1]
    if images.ndim > 2:
        size = min(size * images.shape[2], WORKING_SIDE**2) * math.prod(images.shape[3:])
    require_memory(
        count * (32 * size + 60_000) + 2000 * len(images),
        f"Clustering {len(images):,} images of shape {images.shape[1:]}",
        "Lower max_landmarks, or fit on a part of the images and predict the rest.",
    )
