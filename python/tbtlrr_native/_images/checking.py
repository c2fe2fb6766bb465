"""What counts as a stack of images."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_array

from .._support import Array, refuse_masked
from .pictures import Pictures, Stack, pixels_of

_SHAPES = "(n, height, width), (n, height, width, channels) or (n, features)"


def is_lazy(images: object) -> bool:
    """Whether this is a Dask array."""
    return hasattr(images, "to_delayed") and hasattr(images, "chunks")


def as_images(images: Any, threads: int = 1) -> Array:
    """`checked_stack`, in memory."""
    if is_lazy(images):
        raise ValueError("only AutoTBTLRR works on a Dask array: use it, or call .compute() first")
    return pixels_of(checked_stack(images), threads)


def checked_stack(images: Any) -> Stack:
    """Check the type and shape, without copying an array or reading its values."""
    if isinstance(images, Pictures):
        return images
    refuse_masked("the input", images)
    if isinstance(images, list | tuple) and len({np.shape(image) for image in images}) > 1:
        raise ValueError("the images differ in shape: resize them to one size first")
    array: Array = images
    if not is_lazy(images):
        array = check_array(
            images, ensure_2d=False, allow_nd=True, ensure_all_finite=False, ensure_min_samples=0
        )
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


def has_colour(images: Array) -> bool:
    return images.shape[3:] == (3,) and bool(np.any(images != images[..., :1]))
