"""What counts as a stack of images."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils.validation import check_array

from .arrangement import arranged
from .pictures import Pictures, Stack, pixels_of
from .types import Array
from .validation import from_tensor, refuse_masked

_SHAPES = "(n, height, width), (n, height, width, channels) or (n, features)"


def is_lazy(images: object) -> bool:
    """Whether this is a Dask array."""
    return hasattr(images, "to_delayed") and hasattr(images, "chunks")


def as_images(images: Any, threads: int = 1) -> Array:
    """`checked_stack`, in memory."""
    if is_lazy(images):
        raise ValueError(
            "only AutoTBTLRR and AutoTRPCA work on a Dask array: use one, or call .compute() first"
        )
    array = pixels_of(checked_stack(images), threads)
    return array if array.ndim <= 4 else arranged(array)[0]


def _unwrapped(images: Any) -> Any:
    """Takes tensors out of PyTorch, and vectors out of a column of them."""
    images = from_tensor(images)
    if getattr(getattr(images, "dtype", None), "name", "") == "bfloat16":
        return np.asarray(images, np.float32)
    is_column = getattr(images, "shape", (0, 0))[1:] in ((), (1,)) and not is_lazy(images)
    if is_column and not issparse(images) and (cells := np.asarray(images)).dtype == object:
        images = cells.ravel().tolist() if any(map(np.ndim, cells.flat)) else images
    if not isinstance(images, list | tuple):
        return images
    items = [from_tensor(item) for item in images]
    shape = next((np.shape(item) for item in items if item is not None), ())
    return [np.full(shape, np.nan) if item is None else item for item in items]


def checked_stack(images: Any) -> Stack:
    """Check the type and shape, without copying an array or reading its values."""
    if isinstance(images, Pictures):
        return images
    images = _unwrapped(images)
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
    if array.ndim < 2 or sum(size != 1 for size in array.shape[1:]) > 3:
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
    return images.shape[3:] == (3,) and any(
        np.any(images[..., 0] != images[..., c]) for c in (1, 2)
    )
