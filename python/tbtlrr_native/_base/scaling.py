"""From the range of users' values to [0, 1], and back."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from .types import Array


def value_range(
    images: Array, first_index: int = 0, *, allow_nan: bool = False
) -> tuple[float, float]:
    """The minimum and maximum, which must be finite. They are NaN if only that is there."""
    low, high = float(images.min()), float(images.max())
    if math.isfinite(low) and math.isfinite(high):
        return low, high
    is_refused = np.isinf if allow_nan else lambda image: ~np.isfinite(image)
    index = next((i for i, image in enumerate(images) if is_refused(image).any()), None)
    if index is None:
        return float(np.fmin.reduce(images, None)), float(np.fmax.reduce(images, None))
    found = "infinity" if np.isinf(images[index]).any() else "NaN"
    raise ValueError(
        f"the input contains {found}, first in image {first_index + index}. "
        "AutoTRPCA().fit_transform(images, mask=np.isfinite(images)) fills in missing values"
    )


@dataclass(frozen=True)
class Scaling:
    """The map that takes the fitted data's range to [0, 1]."""

    low: float
    high: float

    @property
    def _half_span(self) -> float:
        # Halves, because the whole span may overflow.
        return (self.high / 2 - self.low / 2) or 0.5

    def apply(self, values: Array, dtype: DTypeLike) -> Array:
        """A new C-ordered array."""
        if values.dtype == np.uint8:  # The same values, by looking up.
            found: Array = self.apply(np.arange(256), dtype)[np.ascontiguousarray(values)]
            return found
        scaled: Array = np.multiply(values, 0.5, dtype=np.float64, order="C")
        scaled -= self.low / 2
        scaled /= self._half_span
        return scaled.astype(dtype, copy=False)

    def undo(self, values: Array, *, shift: bool = True) -> Array:
        """Back to the data's units, in place where they fit. Noise terms take no shift."""
        limits = np.finfo(values.dtype)
        size = max(abs(self.low), abs(self.high))
        if size > float(limits.max) / 4 or self._half_span < float(limits.tiny):
            values = values.astype(np.float64)
        if not shift and not values.any():  # Writing zeros would make their memory real.
            return values
        with np.errstate(over="ignore"):
            values *= self._half_span
            if shift:
                values += self.low / 2
            values *= 2
        return values
