"""Which colours an image has, wherever they are."""

from dataclasses import dataclass

import numpy as np

from ..._base import Array
from ..._io import reduce
from ..graph import unit_vectors
from .recipe import Features

_SIDE = 24
_RUN = 8  # Images whose products stay in the cache.
_LEVELS = 6  # Of each of red, green and blue. More tell shades apart, and lighting with them.


@dataclass(frozen=True)
class Colour(Features):
    def tensor(self, images: Array, threads: int) -> Array:
        n = len(images)
        planes = reduce(images, _SIDE, threads).reshape(n, -1, 3).swapaxes(1, 2)
        positions = np.ascontiguousarray(planes)[:, :, None] * (_LEVELS - 1)
        levels, counts = np.arange(_LEVELS, dtype=np.float32)[:, None], []
        for start in range(0, n, _RUN):
            # Each value is shared between its two nearest levels.
            shares = (1 - np.abs(positions[start : start + _RUN] - levels)).clip(0)
            red_green = (shares[:, 0, :, None] * shares[:, 1, None]).reshape(
                len(shares), _LEVELS**2, -1
            )
            counts.append(red_green @ shares[:, 2].swapaxes(1, 2))
        return unit_vectors(np.sqrt(np.concatenate(counts).reshape(n, -1)))[None].T
