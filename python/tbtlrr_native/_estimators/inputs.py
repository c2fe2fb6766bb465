"""What `fit` records about its input, and how later input is held to it."""

import math
from typing import Any

from sklearn.utils.validation import validate_data

from .._files import as_stack
from .._images import Pictures, Stack, as_images, checked_stack, overall_range
from .._pipeline import Predictor
from .._support import Array, thread_count


def open_input(estimator: Any, X: Any) -> Stack:
    """Pictures stay in their files, and a Dask array stays one."""
    return checked_stack(as_stack(X, thread_count(estimator.n_jobs), estimator.verbose))


def read_input(estimator: Any, X: Any) -> Array:
    return as_images(open_input(estimator, X), thread_count(estimator.n_jobs))


def record_input(estimator: Any, X: Any, images: Stack) -> None:
    if images.ndim == 2:
        validate_data(estimator, X if hasattr(X, "columns") else images, skip_check_array=True)
    else:
        vars(estimator).pop("feature_names_in_", None)
        estimator.n_features_in_ = math.prod(images.shape[1:])
    estimator.image_shape_, estimator.image_dtype_ = images.shape[1:], images.dtype.name


def new_input(estimator: Any, X: Any, predictor: Predictor) -> Stack:
    images, shape = open_input(estimator, X), estimator.image_shape_
    if isinstance(images, Pictures) and len(shape) > 1:
        images = images.like(shape, estimator.image_dtype_)
    if images.ndim == 2 and len(shape) == 1:
        named = X if hasattr(X, "columns") else images
        validate_data(estimator, named, reset=False, skip_check_array=True)
    elif images.shape[1:] != shape and (predictor.reads_pixels or images.ndim != len(shape) + 1):
        raise ValueError(
            f"these images have shape {images.shape[1:]}, but the model was fitted on "
            f"{shape}. A single image needs a leading axis: image[None]."
        )
    if not isinstance(images, Pictures):
        overall_range(images)
    return images
