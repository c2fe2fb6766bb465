"""Working copies of the input for AutoTBTLRR: scaled, reduced or smoothed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ._images import Scaling
from ._types import Array

WORKING_SIDE = 112


def run_length(image_shape: tuple[int, ...]) -> int:
    """How many images are few enough to copy."""
    return int(np.clip(4_000_000 // math.prod(image_shape), 1, 2000))


def chunks(images: Array, total: int | None = None) -> Iterator[slice]:
    """Splits the images, or `total` like them, into runs of that length."""
    step = run_length(images.shape[1:])
    return (
        slice(start, start + step)
        for start in range(0, len(images) if total is None else total, step)
    )


def fitted_within(shape: tuple[int, ...], side: int) -> tuple[int, int]:
    """The height and width after reducing to the area of a square of that side."""
    factor = min(1.0, side / np.sqrt(shape[0] * shape[1]))
    return max(1, round(shape[0] * factor)), max(1, round(shape[1] * factor))


def _filtered(images: Array, down: Array, across: Array) -> Array:
    planes = np.ascontiguousarray(np.moveaxis(images, 3, 1))
    result = down.astype(np.float32) @ planes @ across.T.astype(np.float32)
    return np.ascontiguousarray(np.moveaxis(result, 1, 3))


def _area_weights(size: int, target: int) -> Array:
    edges = np.linspace(0, size, target + 1)[:, None]
    return np.diff(np.clip(edges - np.arange(size), 0, 1), axis=0) * target / size


def _gaussian_weights(size: int, width: float) -> Array:
    distance = (np.arange(size) - np.arange(size)[:, None]) / width
    weights = np.where(np.abs(distance) < 5, np.exp(-(distance**2) / 2), 0)
    result: Array = weights / weights.sum(axis=1, keepdims=True)
    return result


def reduce(images: Array, side: int) -> Array:
    """Average (n, height, width, channels) images down to about side x side pixels."""
    height, width = fitted_within(images.shape[1:], side)
    if (height, width) == images.shape[1:3]:
        return images
    return _filtered(
        images, _area_weights(images.shape[1], height), _area_weights(images.shape[2], width)
    )


def smooth(images: Array, strength: float) -> Array:
    """A Gaussian blur, `strength` pixels wide in an image of 32 x 32."""
    width = strength * max(1.0, np.sqrt(images.shape[1] * images.shape[2]) / 32)
    return _filtered(images, *(_gaussian_weights(size, width) for size in images.shape[1:3]))


@dataclass(frozen=True)
class Preparation:
    """Takes the user's array to float32."""

    kind: str  # "images" are reduced, a "table" is centred, and "plain" data is only scaled.
    scaling: Scaling
    centre: Array | None = None
    radius: float = 1.0

    @classmethod
    def for_table(cls, sample: Array, scaling: Scaling) -> "Preparation":
        rows = scaling.apply(sample, np.float64)
        radius = float(np.sqrt(rows.var(axis=0).sum()))
        return cls("table", scaling, rows.mean(axis=0), radius if radius > 1e-12 else 1.0)

    def apply(self, images: Array) -> Array:
        with np.errstate(over="ignore"):  # New data may lie far outside the fitted range.
            scaled = self.scaling.apply(images, np.float64)
            if self.kind == "plain":
                return scaled.clip(-1e6, 1e6).astype(np.float32)
            if self.centre is not None:
                rows = ((scaled - self.centre) / self.radius).clip(-1e6, 1e6)
                # A constant column lets cosines see distance from the centre, not only direction.
                return np.column_stack([rows, np.ones(len(rows))]).astype(np.float32)
        pixels = scaled.clip(0, 1, out=scaled).astype(np.float32)
        return reduce(pixels.reshape(*pixels.shape[:3], -1), WORKING_SIDE)
