"""Which colours an image has, wherever they are."""

from dataclasses import dataclass

import numpy as np

from .._images import reduce
from .._solver import unit_vectors
from .._support import Array
from .recipe import Features

_SIDE = 24
_LEVELS = 6  # Of each of red, green and blue. More tell shades apart, and lighting with them.


@dataclass(frozen=True)
class Colour(Features):
    def tensor(self, images: Array, threads: int) -> Array:
        pixels = reduce(images, _SIDE).reshape(len(images), -1, 3, 1)
        # Each value is shared between its two nearest levels.
        shares = (1 - np.abs(pixels * (_LEVELS - 1) - np.arange(_LEVELS, dtype=np.float32))).clip(0)
        red_green = (shares[:, :, 0, :, None] * shares[:, :, 1, None]).reshape(
            *pixels.shape[:2], -1
        )
        counts = (red_green.swapaxes(1, 2) @ shares[:, :, 2]).reshape(len(images), -1)
        return unit_vectors(np.sqrt(counts))[None].T
