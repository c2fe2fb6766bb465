"""The working copy of the input, from which features are made."""

from dataclasses import dataclass, replace

import numpy as np

from ... import _core
from ..._base import Array, Scaling, Stack, blank_rows, has_nan, pixels_of
from ..._io import reduce
from ..._method import Recovery, as_native, restored

WORKING_SIDE = 112
MOST_BLANK = 0.5  # If more of the items are flat, as colour swatches are, they are the data.


@dataclass(frozen=True)
class Preparation:
    """Takes the user's array to float32."""

    kind: str  # "images" are reduced, a "table" is centred, and "plain" data is only scaled.
    scaling: Scaling
    centre: Array | None = None
    radius: float = 1.0
    has_no_data: bool = False  # Whether values far outside the range are markers.
    marks_blanks: bool = False  # Whether blank items are set apart. Not where most are blank.
    origin: Array | None = None  # Taken from a plain table before it is scaled.
    usual: Array | None = None  # A plain table's scaled means, for holes that nothing else fills.
    recovery: Recovery | None = None  # Learned from what `with_holes` gives.

    def for_table(self, sample: Array) -> "Preparation":
        """Centred on these rows."""
        blank = blank_rows(sample)
        marks_blanks = bool(blank.mean() < MOST_BLANK)
        rows = np.ma.masked_invalid(self._centred(sample[~blank] if marks_blanks else sample, 0, 1))
        radius = float(np.sqrt(rows.var(axis=0).filled(0).sum()))
        centre = rows.mean(axis=0).filled(0)
        radius = radius if radius > 1e-12 else 1.0
        return replace(self, kind="table", centre=centre, radius=radius, marks_blanks=marks_blanks)

    def apply(self, stack: Stack, threads: int = 1) -> Array:
        return self.restored(self.with_holes(stack, threads), threads)

    def with_holes(self, stack: Stack, threads: int = 1) -> Array:
        """The first half of `apply`, which leaves NaN where values are missing."""
        images = pixels_of(stack, threads)
        if self.centre is not None:
            rows = self._centred(images, self.centre, self.radius).clip(-1e6, 1e6)
            # A constant column lets cosines see distance from the centre, not only direction.
            rows = np.column_stack([rows, np.ones(len(rows))])
            rows[self.marks_blanks & blank_rows(images)] = 0
            return rows.astype(np.float32)
        if self.kind == "plain":
            return self._scaled(images, threads)
        images, scaling = images.reshape(*images.shape[:3], -1), self.scaling
        if self.has_no_data:
            images, scaling = self._scaled(images, threads), Scaling(0, 1)
        if not has_nan(images):
            return reduce(images, WORKING_SIDE, threads, scaling=scaling)
        return _reduced_with_holes(images, scaling, threads)

    def restored(self, prepared: Array, threads: int) -> Array:
        """The second half."""
        return restored(prepared, self.recovery, self.usual, threads)

    def native_scaling(self) -> "_core._Scaling":
        origin = np.empty(0) if self.origin is None else self.origin
        return self.scaling.low, self.scaling.high, origin, self.has_no_data

    def _scaled(self, images: Array, threads: int) -> Array:
        scaled = _core.scale_images(as_native(images), self.native_scaling(), threads)
        return scaled.T.reshape(images.shape)

    def _centred(self, rows: Array, centre: Array | float, radius: float) -> Array:
        """No-data markers count as missing."""
        with np.errstate(over="ignore"):  # New data may lie far outside the fitted range.
            scaled = self.scaling.apply(rows, np.float64)
            scaled[self.has_no_data & (np.abs(scaled - 0.5) > 3)] = np.nan
            return np.asarray((scaled - centre) / radius)


def _reduced_with_holes(images: Array, scaling: Scaling, threads: int) -> Array:
    """A reduced pixel is the mean of the values under it, or NaN if there are hardly any."""
    observed = ~np.isnan(images)
    sums = reduce(np.where(observed, images, scaling.low), WORKING_SIDE, threads, scaling=scaling)
    shares = reduce(observed.astype(np.uint8), WORKING_SIDE, threads, scaling=Scaling(0, 1))
    means = (sums / np.where(shares > 0.01, shares, np.nan)).clip(0, 1)
    # An image without holes gets exactly what it would get in other company.
    return np.where(observed.all(axis=(1, 2, 3), keepdims=True), sums, means)
