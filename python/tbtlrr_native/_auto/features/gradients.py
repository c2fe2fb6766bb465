"""Histograms of oriented gradients (HOG; Dalal and Triggs, 2005), for outline and texture."""

from dataclasses import dataclass

from ... import _core
from ..._base import Array, check_number
from ..._io import reduce
from .recipe import Features

_SIDE = 64  # Larger images cost more, and the cells average their detail away.


@dataclass(frozen=True)
class Gradients(Features):
    cells: int
    bins: int
    gamma: float = 0.5
    contrast_floor: float | None = None
    smoothing: float = 0.0

    def __post_init__(self) -> None:
        check_number("cells", self.cells, 1, _SIDE)

    def tensor(self, images: Array, threads: int) -> Array:
        images = reduce(images, _SIDE, threads, self.smoothing)
        n, height, _, channels = images.shape
        options = self.cells, self.bins, self.gamma, self.contrast_floor
        return _core.gradient_features(images.reshape(n, height, -1).T, channels, *options, threads)
