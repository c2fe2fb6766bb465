"""Between a stack of images and a tensor."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from .scaling import Scaling
from .types import Array
from .validation import check_choice

TUBE_AXES = ("width", "height", "channels", None)


@dataclass(frozen=True)
class Layout:
    """Which axis of an image runs along the tubes. The others are stacked into the rows."""

    image_shape: tuple[int, ...]
    tube_axis: str | None

    def __post_init__(self) -> None:
        check_choice("tube_axis", self.tube_axis, TUBE_AXES)

    @property
    def _axis(self) -> int | None:
        axis = {"height": 1, "width": 2, "channels": 3}.get(self.tube_axis or "")
        n_axes = len(self.image_shape)
        return axis if axis is not None and n_axes > 1 and axis <= n_axes else None

    @property
    def tubes(self) -> int:
        return 1 if self._axis is None else self.image_shape[self._axis - 1]

    @property
    def tube_stride(self) -> int:
        """The values from one entry of a tube to the next, in a C-ordered image."""
        return 1 if self._axis is None else math.prod(self.image_shape[self._axis :])

    @property
    def rows(self) -> int:
        return math.prod(self.image_shape) // self.tubes

    def arrange(
        self, images: Array, convert: Callable[[Array], Array] = np.ascontiguousarray
    ) -> Array:
        """The (rows, n, tubes) tensor, in Fortran order. `convert` makes the C-ordered copy."""
        moved = images if self._axis is None else np.moveaxis(images, self._axis, 0)
        return convert(moved).reshape(self.tubes, len(images), self.rows).T

    def to_tensor(self, images: Array, scaling: Scaling, dtype: DTypeLike) -> Array:
        return self.arrange(images, lambda values: scaling.apply(values, dtype))

    def to_images(self, tensor: Array) -> Array:
        shape = [tensor.shape[1], *self.image_shape]
        if self._axis is None:
            return tensor.T.reshape(shape)
        shape.insert(0, shape.pop(self._axis))
        return np.moveaxis(tensor.T.reshape(shape), 0, self._axis)
