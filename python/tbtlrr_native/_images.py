"""From users' arrays to tensors in [0, 1], and back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from sklearn.utils.validation import check_array, validate_data

from ._types import Array
from ._validation import check_choice, refuse_masked

TUBE_AXES = ("width", "height", "channels", None)
_SHAPES = "(n, height, width), (n, height, width, channels) or (n, features)"


def is_lazy(images: object) -> bool:
    """Whether this is a Dask array."""
    return hasattr(images, "to_delayed") and hasattr(images, "chunks")


def as_images(images: Any, *, lazy: bool = False) -> Array:
    """Check the type and shape, without copying an array or reading its values.

    With `lazy`, a Dask array stays one.
    """
    refuse_masked("the input", images)
    if isinstance(images, list | tuple) and len({np.shape(image) for image in images}) > 1:
        raise ValueError("the images differ in shape: resize them to one size first")
    array: Array = images
    if not is_lazy(images):
        array = check_array(
            images, ensure_2d=False, allow_nd=True, ensure_all_finite=False, ensure_min_samples=0
        )
    elif not lazy:
        raise ValueError("only AutoTBTLRR works on a Dask array: use it, or call .compute() first")
    elif np.isnan(images.shape).any():
        raise ValueError("the Dask array's size is unknown: call .compute_chunk_sizes() first")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"the input has dtype {array.dtype}, but it must hold real numbers")
    if not 2 <= array.ndim <= 4:
        raise ValueError(
            f"the input has shape {array.shape}, but it must be {_SHAPES}. Reshape your data."
        )
    if array.size == 0:
        missing = "sample" if len(array) == 0 else "feature"
        raise ValueError(
            f"the input is empty: 0 {missing}(s) (shape={array.shape}) while a minimum of 1 is "
            "required."
        )
    return array


def check_input(estimator: Any, images: ArrayLike, *, fitting: bool, lazy: bool = False) -> Array:
    """`as_images`, which also records the shape at fit time and holds later input to it."""
    array = as_images(images, lazy=lazy)
    fitted_shape = array.shape[1:] if fitting else estimator.image_shape_
    if array.ndim == 2 and len(fitted_shape) == 1:
        validate_data(estimator, images if hasattr(images, "columns") else array,
                      reset=fitting, skip_check_array=True)  # fmt: skip
    elif fitting:
        vars(estimator).pop("feature_names_in_", None)
        estimator.n_features_in_ = math.prod(fitted_shape)
    elif array.shape[1:] != fitted_shape:
        raise ValueError(
            f"these images have shape {array.shape[1:]}, but the model was fitted on "
            f"{fitted_shape}. A single image needs a leading axis: image[None]."
        )
    if fitting:
        estimator.image_shape_, estimator.image_dtype_ = fitted_shape, array.dtype.name
    return array


def value_range(images: Array, first_index: int = 0) -> tuple[float, float]:
    """The minimum and maximum, which must be finite."""
    low, high = float(images.min()), float(images.max())
    if not (math.isfinite(low) and math.isfinite(high)):
        index = next(i for i, image in enumerate(images) if not np.isfinite(image).all())
        found = "NaN" if np.isnan(images[index]).any() else "infinity"
        raise ValueError(f"the input contains {found}, first in image {first_index + index}")
    return low, high


@dataclass(frozen=True)
class Scaling:
    """The map that takes the fitted data's range to [0, 1]."""

    low: float
    high: float

    @property
    def _half_span(self) -> float:
        # Halves, because the whole span may overflow.
        return (self.high / 2 - self.low / 2) or 0.5

    def apply(self, values: Array, dtype: DTypeLike) -> Array:
        """A new C-ordered array."""
        scaled: Array = np.multiply(values, 0.5, dtype=np.float64, order="C")
        scaled -= self.low / 2
        scaled /= self._half_span
        return scaled.astype(dtype, copy=False)

    def undo(self, values: Array, *, shift: bool = True) -> Array:
        """Back to the data's units, in place where they fit. Noise terms take no shift."""
        limits = np.finfo(values.dtype)
        size = max(abs(self.low), abs(self.high))
        if size > float(limits.max) / 4 or self._half_span < float(limits.tiny):
            values = values.astype(np.float64)
        with np.errstate(over="ignore"):
            values *= self._half_span
            if shift:
                values += self.low / 2
            values *= 2
        return values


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
