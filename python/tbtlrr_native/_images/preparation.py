"""The working copy of the input, from which features are made."""

from dataclasses import dataclass

import numpy as np

from .._support import Array
from .pictures import Stack, pixels_of
from .resizing import reduce
from .scaling import Scaling

WORKING_SIDE = 112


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

    def apply(self, stack: Stack, threads: int = 1) -> Array:
        images = pixels_of(stack, threads)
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
