"""The plain features in which outliers are sought, where the views would hide them.

A view is centred and whitened, which spreads the ordinary images as far apart as the odd ones; and
fitted to a few images, it has no direction in which a new one could differ from them.
"""

from dataclasses import dataclass

import numpy as np

from ..._base import Array
from ..features import Features
from ..graph import Cells, SearchIndex, unit_vectors


@dataclass(frozen=True)
class PlainView:
    features: Features
    points: Array  # The clustered images.
    cells: Cells | None = None

    @classmethod
    def of(cls, features: Features, source: Array, threads: int) -> "PlainView":
        points = plain_vectors(features.tensor(source, threads))
        return cls(features, points, Cells.over(points, threads))

    @property
    def index(self) -> SearchIndex:
        return SearchIndex(self.points, self.cells)


def plain_vectors(tensor: Array) -> Array:
    return unit_vectors(np.ascontiguousarray(tensor.swapaxes(0, 1)).reshape(tensor.shape[1], -1))
