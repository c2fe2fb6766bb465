"""The working copy of the input, from which features are made."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base import Array, Scaling, Stack, blank_rows, filled, pixels_of
from ..._io import reduce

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

    def for_table(self, sample: Array) -> "Preparation":
        """Centred on these rows."""
        blank = blank_rows(sample)
        marks_blanks = bool(blank.mean() < MOST_BLANK)
        rows = np.ma.masked_invalid(self._scaled(sample[~blank] if marks_blanks else sample))
        radius = float(np.sqrt(rows.var(axis=0).filled(0).sum()))
        centre = rows.mean(axis=0).filled(0)
        radius = radius if radius > 1e-12 else 1.0
        return replace(self, kind="table", centre=centre, radius=radius, marks_blanks=marks_blanks)

    def _scaled(self, images: Array) -> Array:
        """With NaN for no-data markers."""
        with np.errstate(over="ignore"):  # New data may lie far outside the fitted range.
            scaled = self.scaling.apply(images, np.float64)
        if self.has_no_data:
            scaled[np.abs(scaled - 0.5) > 3] = np.nan
        return scaled

    def apply(self, stack: Stack, threads: int = 1) -> Array:
        images = pixels_of(stack, threads)
        if self.kind == "images":
            scaling = self.scaling
            if self.has_no_data:
                images, scaling = filled(self._scaled(images)), Scaling(0, 1)
            channels = images.reshape(*images.shape[:3], -1)
            return reduce(channels, WORKING_SIDE, threads, scaling=scaling)
        scaled = self._scaled(images)
        if self.centre is not None:
            with np.errstate(over="ignore"):
                rows = np.nan_to_num(((scaled - self.centre) / self.radius).clip(-1e6, 1e6))
            # A constant column lets cosines see distance from the centre, not only direction.
            rows = np.column_stack([rows, np.ones(len(rows))])
            rows[self.marks_blanks & blank_rows(images)] = 0
            return rows.astype(np.float32)
        scaled = filled(scaled) if self.has_no_data else scaled
        return scaled.clip(-1e6, 1e6, out=scaled).astype(np.float32)
