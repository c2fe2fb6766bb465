"""Step 1: the bounded sample that is clustered directly."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..._base import Array, Progress, Stack, data_range, require_memory, take
from ..._method import Recovery, looks_damaged
from ..backbone import Embedder
from ..copies import are_blank, exact_copies, find_copies, first_of_each, sketches_of
from ..features import MOST_BLANK, WORKING_SIDE, Preparation
from ..graph import Cutter
from .settings import Settings

# Images for each cluster: the least in which it can be seen at all, and the least that are drawn,
# so that a small cluster is not missed.
FEWEST_PER_CLUSTER, _DRAWN_PER_CLUSTER = 6, 30


@dataclass(frozen=True)
class Landmarks:
    indices: Array  # Into the input, in random order.
    preparation: Preparation
    pixels: Array | None  # Prepared; or a table's rows.
    tokens: Array | None
    drawn: Array  # The landmarks, and the near-copies and blanks that were left out.
    sketches: Array  # Of all those.
    originals: Array  # For each of them, the position of its first near-copy.
    embedder: Embedder | None = None  # What made the tokens.


class Draw:
    """The images that may become landmarks. Each is read only as far as it is asked for."""

    def __init__(
        self, images: Stack, settings: Settings, cutter: Cutter, progress: Progress
    ) -> None:
        self._images, self._settings, self._progress = images, settings, progress
        limit = max(settings.max_landmarks, _DRAWN_PER_CLUSTER * (settings.n_clusters or 1))
        _require_memory(images, 0)
        self._indices = cutter.shuffled(len(images))[:limit]
        scaling, has_no_data = data_range(images, settings.threads)
        self._preparation = Preparation("images", scaling, has_no_data=has_no_data)
        self._records: Array | None = None
        self._recovery: Recovery | None = None
        self._screens = settings.denoise is not False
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
            prepared = take(self._images, drawn, preparation.with_holes, threads, self._progress)
            preparation = replace(preparation, recovery=self._recovery_for(prepared))
            prepared = preparation.restored(prepared, threads)
        if tokens:
            records = self._embedded(len(drawn))
            embedded, sketches = records["tokens"], records["sketch"]
        else:
            embedded, sketches = None, sketches_of(cast(Array, prepared), threads)
        originals = find_copies(sketches, threads)
        k = self._settings.n_clusters
        preparation = replace(preparation, marks_blanks=has_few_blanks(sketches, k or 1))
        usable = np.flatnonzero(~(are_blank(sketches) & preparation.marks_blanks))
        kept = usable[_distinct(first_of_each(originals[usable]), sketches[usable], k)]
        if len(kept) < len(drawn):
            prepared, embedded = (None if x is None else x[kept] for x in (prepared, embedded))
        embedder = self._settings.embedder if tokens else None
        return Landmarks(
            drawn[kept], preparation, prepared, embedded, drawn, sketches, originals, embedder
        )

    def _recovery_for(self, prepared: Array) -> Recovery | None:
        """Learned once, from the first images that need it."""
        threads, screens, self._screens = self._settings.threads, self._screens, False
        if self._recovery is None:
            is_damaged = screens and looks_damaged(prepared, threads, only_aligned=True)
            self._recovery = Recovery.for_clustering(prepared, is_damaged, threads, self._progress)
        return self._recovery

    def _embedded(self, count: int) -> Array:
        embedder, threads = self._settings.embedder, self._settings.threads
        assert embedder is not None
        parts = [] if self._records is None else [self._records]
        if len(new := self._indices[sum(map(len, parts)) : count]):
            parts.append(embedder.of(self._images, new, threads, self._progress))
        self._records = np.concatenate(parts)
        return self._records[:count]


def has_few_blanks(sketches: Array, n_clusters: int) -> bool:
    """If not, flat images are the data, as colour swatches are."""
    blank = are_blank(sketches)
    return bool(blank.mean() < MOST_BLANK and np.sum(~blank) >= n_clusters)


def _distinct(originals: Array, sketches: Array, n_clusters: int | None) -> Array:
    """Copies count once, as far as that leaves enough images: they may be the clusters themselves.

    The families then give a second image each, and so on. Exact copies come last.
    """
    n = len(originals)
    unique = np.unique(exact_copies(sketches))
    by_family = unique[np.argsort(originals[unique], kind="stable")]
    turns = np.full(n, n)
    turns[by_family] = np.arange(len(unique)) - first_of_each(originals[by_family])
    enough = min(FEWEST_PER_CLUSTER * (n_clusters or math.isqrt(n)), len(unique))
    count = max(int(np.sum(turns == 0)), enough, n_clusters or 1)
    return np.sort(np.argsort(turns, kind="stable")[:count])


def _require_memory(images: Stack, count: int) -> None:
    size = images.shape[1]
    if images.ndim > 2:
        size = min(size * images.shape[2], WORKING_SIDE**2) * math.prod(images.shape[3:])
    require_memory(
        count * (32 * size + 60_000) + 2000 * len(images),
        f"Clustering {len(images):,} images of shape {images.shape[1:]}",
        "Lower max_landmarks, or fit on a part of the images and predict the rest.",
    )
