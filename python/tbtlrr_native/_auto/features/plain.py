"""The values as they are: a table's rows, or the images that the paper's method sees."""

from dataclasses import dataclass, replace

from ..._base import Array, Layout
from .recipe import Features


@dataclass(frozen=True)
class Plain(Features):
    tube_axis: str | None = None

    def tensor(self, images: Array, threads: int) -> Array:
        return Layout(images.shape[1:], self.tube_axis).arrange(images)

    def along(self, tube_axis: str | None) -> Features:
        return replace(self, tube_axis=tube_axis)
