"""What is done to the input before the method sees it: a far table is moved, and damage found."""

from dataclasses import dataclass, replace

import numpy as np

from .._base import Array, Progress, Scaling, has_nan
from .recovery import Recovery, looks_damaged, restored

# A table is far from the origin if its mean is this many times its spread away. A lower factor
# moves more subspaces off the origin, and a higher one loses more digits of the clusters.
_FAR = 30


@dataclass(frozen=True)
class Prepared:
    images: Array  # Less the origin, and with missing values filled in.
    origin: Array | None = None
    recovery: Recovery | None = None  # Of the images as they are scaled.
    low_rank: Array | None = None  # What that recovers, if it finds noise or damage.

    def sample(self, indices: Array) -> "Prepared":
        low_rank = None if self.low_rank is None else self.low_rank[indices]
        return replace(self, images=self.images[indices], low_rank=low_rank)

    def recovered(
        self, scaling: Scaling, screens: bool, threads: int, progress: Progress
    ) -> "Prepared":
        """Learns a recovery if values are missing; with `screens`, also if some look damaged."""
        images, has_holes = self.images, has_nan(self.images)
        is_damaged = screens and looks_damaged(images, threads)
        if not (has_holes or is_damaged):
            return self
        scaled = scaling.apply(images, np.float32)
        if (recovery := Recovery.for_clustering(scaled, is_damaged, threads, progress)) is None:
            return self
        low_rank = restored(scaled, recovery, None, threads)
        if has_holes:
            fills = scaling.undo(low_rank.astype(np.float64))
            images = np.where(np.isnan(images), fills.clip(np.nanmin(images), scaling.high), images)
        return Prepared(images, self.origin, recovery, low_rank if recovery.finds_damage else None)


def near_origin(table: Array) -> Prepared:
    """A far table is moved until its mean is only as far out as its rows are from that mean."""
    with np.errstate(all="ignore"):  # Values that overflow leave it where it is.
        mean = _column_means(table)
        spread = np.sqrt(np.sum(_column_means(np.square(table - mean))))
        distance = np.linalg.norm(mean)
    if not 0 < _FAR * spread < distance < np.inf:
        return Prepared(table)
    origin = mean * (1 - spread / distance)
    return Prepared(table - origin, origin)


def _column_means(table: Array) -> Array:
    """Of the values that are not missing."""
    counts = np.maximum(np.sum(~np.isnan(table), axis=0), 1)
    return np.asarray(np.nansum(table, axis=0, dtype=np.float64) / counts)
