"""The pixels themselves, which suit aligned images under changing light."""

from dataclasses import dataclass

import numpy as np

from ..._base import Array
from ..._io import reduce
from ..graph import unit_vectors
from .recipe import Plain

_SIDE = 32  # Finer pixels would need closer alignment.


@dataclass(frozen=True)
class Pixels(Plain):
    """Roots of the pixels, at unit length."""

    gamma: float = 0.5
    smoothing: float = 0.0

    def tensor(self, images: Array, threads: int) -> Array:
        pixels = reduce(images, _SIDE, threads, self.smoothing)
        rows = pixels.reshape(len(pixels), -1) ** np.float32(self.gamma)
        return super().tensor(unit_vectors(rows).reshape(pixels.shape), threads)


@dataclass(frozen=True)
class Levels(Plain):
    """The pixels about mid-grey, for noisy images: roots would magnify the noise in dark ones."""

    smoothing: float = 0.0

    def tensor(self, images: Array, threads: int) -> Array:
        pixels = reduce(images, _SIDE, threads, self.smoothing)
        return super().tensor(pixels - np.float32(0.5), threads)
