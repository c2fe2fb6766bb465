"""The default backbone."""

import math
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ..._base import Array, check_choice
from .dinov2_graph import PATCH, build_graph, graph_inputs
from .network import standardised
from .official import Official
from .weights import DINOV2

# Patches along the side of a square picture. Time goes with their square; hard classes need many.
DINOV2_GRIDS = {"dinov2": 16, "dinov2-fast": 10, "dinov2-fine": 22}
_MOST_OBLONG = 4  # A longer picture is squeezed, or one of its sides would have too few patches.


@dataclass(frozen=True)
class Dinov2(Official):
    name: str = "dinov2"
    sha256: str = DINOV2.sha256

    def __post_init__(self) -> None:
        check_choice("backbone", self.name, DINOV2_GRIDS)
        check_choice("the backbone's SHA-256", self.sha256, (DINOV2.sha256,))

    def identity(self) -> str:
        return self._identity(DINOV2, recipe=2)

    def prepare(self) -> None:
        self._session(DINOV2, build_graph)

    def tokens(self, pictures: list[Image.Image]) -> Array:
        # One at a time: quantisation would take its scale from the whole of a batch.
        session = self._session(DINOV2, build_graph)
        inputs = (graph_inputs(standardised(self.resized(picture))) for picture in pictures)
        return np.concatenate([session.run(None, feed)[0] for feed in inputs])

    def resized(self, picture: Image.Image) -> Image.Image:
        """The whole picture, in about its own proportions and a fixed number of patches."""
        grid, tallness = DINOV2_GRIDS[self.name], picture.height / picture.width
        rows = round(grid * math.sqrt(min(max(tallness, 1 / _MOST_OBLONG), _MOST_OBLONG)))
        size = PATCH * round(grid**2 / rows), PATCH * rows
        return picture.resize(size, Image.Resampling.BICUBIC, reducing_gap=3)
