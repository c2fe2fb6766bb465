"""The default backbone."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image

from ..._base import Array, check_choice
from .dinov2_graph import PATCH, build_graph, graph_inputs
from .network import Backbone, import_extra, standardised
from .runtime import gpu_providers, session_for
from .weights import SHA256, checked_weights, holds_weights

# Patches along the side of a square picture. Time goes with their square; hard classes need many.
DINOV2_GRIDS = {"dinov2": 16, "dinov2-fast": 10, "dinov2-fine": 22}
_MOST_OBLONG = 4  # A longer picture is squeezed, or one of its sides would have too few patches.
_RECIPE = 2  # Raise it when a change alters the vectors, so that cached ones are not used.


@dataclass(frozen=True)
class Dinov2(Backbone):
    name: str = "dinov2"
    sha256: str = SHA256
    folder: str | None = None  # Of the weights, where they are not to be downloaded.

    def __post_init__(self) -> None:
        check_choice("backbone", self.name, DINOV2_GRIDS)
        check_choice("the backbone's SHA-256", self.sha256, (SHA256,))

    def identity(self) -> str:
        if self.folder and holds_weights(self.folder):  # Other weights may not pass by the cache.
            checked_weights(self.folder)
        return f"{self.name} {self.sha256} {_RECIPE} {gpu_providers()}"

    def prepare(self) -> None:
        self._session()

    def tokens(self, pictures: list[Image.Image]) -> Array:
        # One at a time: quantisation would take its scale from the whole of a batch.
        session = self._session()
        inputs = (graph_inputs(standardised(self.resized(picture))) for picture in pictures)
        return np.concatenate([session.run(None, feed)[0] for feed in inputs])

    def resized(self, picture: Image.Image) -> Image.Image:
        """The whole picture, in about its own proportions and a fixed number of patches."""
        grid, tallness = DINOV2_GRIDS[self.name], picture.height / picture.width
        rows = round(grid * math.sqrt(min(max(tallness, 1 / _MOST_OBLONG), _MOST_OBLONG)))
        size = PATCH * round(grid**2 / rows), PATCH * rows
        return picture.resize(size, Image.Resampling.BICUBIC, reducing_gap=3)

    def _session(self) -> Any:
        return session_for((self.sha256, self.folder), self._graph)

    def _graph(self) -> bytes:
        read = import_extra("safetensors.numpy").load_file
        import_extra("onnx")  # Before any download, which would be in vain without it.
        # The 8-bit products run on processors only.
        return build_graph(read(checked_weights(self.folder)), quantise=not gpu_providers())
