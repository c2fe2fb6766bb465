"""What counts as a stack of images."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_array, validate_data

from .._support import Array, refuse_masked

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
