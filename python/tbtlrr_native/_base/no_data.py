"""Values that are not data, such as -9999, and items that are blank."""

import itertools
import math
from functools import partial
from typing import Any, cast

import numpy as np

from .checking import is_lazy
from .pictures import Stack, pixels_of
from .runs import map_runs, overall_range, take
from .scaling import Scaling
from .types import Array

# A value is not data if it is this many spans of the others away from them all. A lower factor
# finds milder markers, and clips more true highlights.
_ISOLATION = 3
_MOST_MARKERS = 3  # At each end.
_FEWEST_LEVELS = 8  # Among fewer, as in a mask, a far value is as real as the others.
_SAMPLE_IMAGES, _SAMPLE_VALUES = 128, 300_000


class InputWarning(UserWarning):
    """Something about the input was decided, or looks wrong."""


def data_range(images: Stack, threads: int = 1) -> tuple[Scaling, bool]:
    """The range of the values that are data, and whether there are others."""
    low, high = overall_range(images, threads)
    if images.dtype.itemsize > 1:
        count = min(len(images), _SAMPLE_IMAGES, 8 + _SAMPLE_VALUES // math.prod(images.shape[1:]))
        sample = take(images, np.linspace(0, len(images) - 1, count).astype(int), threads=threads)
        if (bounds := _suspected_bounds(sample, low, high)) is not None:
            work = partial(_range_within, *bounds)
            lows, highs = zip(*map_runs(images, np.arange(len(images)), work, threads), strict=True)
            if _is_isolated(low, min(lows), max(highs), high):
                return Scaling(min(lows), max(highs)), True
    return Scaling(low, high), False


def _is_isolated(below: float, low: float, high: float, above: float) -> bool:
    reach = _ISOLATION * (high - low)
    gaps = [gap for gap in (low - below, above - high) if gap]
    return bool(gaps) and min(gaps) > reach


def _suspected_bounds(sample: Array, low: float, high: float) -> tuple[float, float] | None:
    values = sample.ravel()[:: 1 + sample.size // _SAMPLE_VALUES]
    levels = np.unique(np.concatenate([values[~np.isnan(values)], [low, high]], dtype=np.float64))
    for under, over in itertools.product(range(_MOST_MARKERS, -1, -1), repeat=2):
        if len(levels) - under - over < _FEWEST_LEVELS:
            continue
        first, last = float(levels[under]), float(levels[-1 - over])
        if _is_isolated(
            float(levels[max(under - 1, 0)]), first, last, float(levels[-max(over, 1)])
        ):
            # In a table, a column that is mostly far out just has another unit.
            far = (sample < first) | (sample > last)
            if sample.ndim == 2 and far.mean(axis=0).max() > 0.3:
                return None
            return first - _ISOLATION * (last - first), last + _ISOLATION * (last - first)
    return None


def _range_within(low: float, high: float, images: Stack, threads: int) -> tuple[float, float]:
    values = pixels_of(images, threads).astype(np.float64)
    values = values[(values >= low) & (values <= high)]
    return float(values.min(initial=math.inf)), float(values.max(initial=-math.inf))


def no_data_note(scaling: Scaling) -> str:
    return (
        f"Extreme values, far outside the range {scaling.low:g} to {scaling.high:g} of the rest, "
        "were taken for no-data markers and left out."
    )


def without_failures(images: Array) -> Array:
    """An item that is all NaN, as a failed embedding is, becomes blank."""
    if images.dtype.kind != "f" or math.prod(images.shape[1:]) == 1:
        return images
    if is_lazy(images):
        lazy: Any = images
        whole = lazy.rechunk(dict.fromkeys(range(1, images.ndim), -1))
        return cast(Array, whole.map_blocks(_blank_failures, meta=whole._meta))
    is_void = np.isnan(images.flat[0]) and np.isnan(images).all()  # That is refused later.
    return images if is_void else _blank_failures(images)


def _blank_failures(images: Array) -> Array:
    if not np.isnan(images.flat[:: math.prod(images.shape[1:])]).any():
        return images
    failed = np.isnan(images).all(axis=tuple(range(1, images.ndim)), keepdims=True)
    return np.where(failed, 0, images)


def blank_rows(rows: Array) -> Array:
    """With few features, equal values are a point like any other."""
    return np.asarray((rows.shape[1] >= 8) & (rows == rows[:, :1]).all(axis=1))


def _without_markers(images: Array, is_marker: Array) -> Array:
    """With the mean of each image's other values in place of its markers."""
    others = np.ma.masked_invalid(np.where(is_marker, np.nan, images).reshape(len(images), -1))
    means = others.mean(axis=1).filled(0).reshape(-1, *[1] * (images.ndim - 1))
    return np.where(is_marker, means, images)


def without_no_data(images: Array) -> tuple[Array, list[str]]:
    """A copy with no-data markers filled in, if there are any, and a note of it."""
    scaling, found = data_range(images)
    if not found:
        return images, []
    is_marker = (images < scaling.low) | (images > scaling.high)
    return _without_markers(images, is_marker).clip(scaling.low, scaling.high), [
        no_data_note(scaling)
    ]


def has_flat_images(images: Array, scaling: Scaling) -> bool:
    """Whether any image is all but of one colour, or any row of one value."""
    axes = (1, 2)[: images.ndim - 1]
    highs, lows = (scaling.apply(end, np.float64) for end in (images.max(axes), images.min(axes)))
    return bool(((highs - lows).reshape(len(images), -1).max(axis=1) <= 0.01).any())
