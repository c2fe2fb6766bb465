"""Works out image axes and shapes as a person would: neighbouring pixels are alike."""

import math
from dataclasses import dataclass

import numpy as np

from ..._base import Array


def _spread_out(array: Array, axis: int, count: int) -> Array:
    positions = np.unique(np.linspace(0, array.shape[axis] - 1, count).astype(int))
    chosen: Array = np.moveaxis(array, axis, 0)[positions]
    return np.moveaxis(chosen, 0, axis)


def roughness(array: Array, axis: int) -> float:
    """The mean step between neighbours along `axis`."""
    for other in range(array.ndim):
        if other != axis:
            array = _spread_out(array, other, 24)
    steps = np.diff(np.moveaxis(array, axis, 0)[:2000].astype(np.float64), axis=0)
    return float(np.abs(steps).mean()) if steps.size else 0.0


@dataclass(frozen=True)
class Folding:
    """A flattened image is `lines` runs of `length` pixels."""

    lines: int
    length: int
    channels: int = 1
    planar: bool = False  # One channel after another, and not interleaved.

    def apply(self, rows: Array, by_column: bool) -> Array:
        if self.planar:
            images = np.moveaxis(rows.reshape(-1, self.channels, self.lines, self.length), 1, 3)
        else:
            images = rows.reshape(-1, self.lines, self.length, self.channels)
        images = images.swapaxes(1, 2) if by_column else images
        return images[..., 0] if self.channels == 1 else images


def find_folding(rows: Array) -> Folding | None:
    """In flattened images, values one line apart are much more alike than those a little further
    or nearer. None if no divisor of the row length stands out so."""
    sample, size = _spread_out(rows, 0, 100).astype(np.float64), rows.shape[1]
    if not np.isfinite(sample).all():
        return None
    sample /= np.abs(sample).max(initial=0) or 1

    def step(lag: int) -> float:
        return float(np.abs(sample[:, lag:] - sample[:, :-lag]).mean())

    def stands_out(lag: int, unit: int = 1) -> bool:
        nearby = min(step(lag - unit), step(lag + unit))
        further = min(step(lag - 3 * unit), step(lag + 3 * unit))
        return step(lag) < min(0.99 * nearby, 0.9 * further, 0.85 * unrelated)

    unrelated = np.abs(sample - sample[:, np.random.default_rng(0).permutation(size)]).mean()
    lengths = [n for n in range(6, size // 5 + 1) if size % n == 0 and n <= 16 * size / n]
    interleaved = size % 3 == 0 and size > 100 and _has_period_three(sample)
    if interleaved:
        found = [n for n in lengths if n % 3 == 0 and n >= 18 and stands_out(n, 3)]
    else:
        found = [n for n in lengths if stands_out(n)]
    if not found:
        return None
    length = min(found, key=step)
    lines = size // length
    if interleaved:
        return Folding(lines, length // 3, 3)
    if lines % 3 == 0 and lines >= 18 and stands_out(size // 3, length):
        return Folding(lines // 3, length, 3, planar=True)
    return Folding(lines, length)


def _has_period_three(sample: Array) -> bool:
    steps = np.abs(np.diff(sample)).mean(axis=0)
    # Medians, because the jump at the end of each line of a grey image can fall on one phase.
    by_phase = [np.median(steps[phase::3]) for phase in range(3)]
    two, three = (np.abs(sample[:, lag:] - sample[:, :-lag]).mean() for lag in (2, 3))
    return bool(max(by_phase) > 1.3 * min(by_phase) + 0.1 * steps.mean() or three < 0.85 * two)


def guess_folding(rows: Array) -> Folding | None:
    """`find_folding`, or else a square if the values are bytes and their number allows one."""
    side, sample = math.isqrt(rows.shape[1]), rows[:100]
    if (folding := find_folding(rows)) or side < 8 or side * side != rows.shape[1]:
        return folding
    is_byte = (sample == np.round(sample.astype(np.float64))) & (sample >= 0) & (sample <= 255)
    return Folding(side, side) if is_byte.all() and sample.max() > 1 else None
