"""Holds later input to the shape, the columns and the scale that a model was fitted on."""

import warnings
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import validate_data

from .._auto.pipeline import Predictor
from .._base import (
    Array,
    InputWarning,
    Pictures,
    Scaling,
    Stack,
    data_range,
    pixels_of,
    thread_count,
)
from .._io import ImageSet, matched_columns
from .inputs import open_input

# Between the scales that images are usually kept in: 0 to 1, to 255 and to 65535.
_FACTORS = (255, 1 / 255, 257, 1 / 257, 65535, 1 / 65535)


def new_input(estimator: Any, X: Any, predictor: Predictor, mask: ArrayLike | None) -> Stack:
    shape, columns = estimator.image_shape_, estimator.column_names_
    opened = open_input(X, thread_count(estimator.n_jobs), estimator.verbose, shape, columns, mask)
    images = opened.images
    if images.ndim == 2 and not hasattr(estimator, "feature_names_in_"):  # Else checked below.
        data = ImageSet(cast(Array, images), None, [], columns=opened.columns)
        images = matched_columns(data, columns, "the input", "the model").images
    if isinstance(images, Pictures):
        images = images.like(shape, estimator.image_dtype_) if len(shape) > 1 else images
    elif [s for s in images.shape[1:] if s != 1] == [s for s in shape if s != 1]:
        images = images.reshape(len(images), *shape)
    is_matched_file = columns and opened.columns == columns and not hasattr(X, "iloc")
    if images.ndim == 2 and len(shape) == 1 and not is_matched_file:
        table = replace(opened, images=images).with_columns
        validate_data(estimator, table, reset=False, skip_check_array=True)
    elif images.shape[1:] != shape and (predictor.reads_pixels or images.ndim != len(shape) + 1):
        raise ValueError(
            f"these images have shape {images.shape[1:]}, but the model was fitted on "
            f"{shape}. A single image needs a leading axis: image[None]."
        )
    if isinstance(images, Pictures) and images.dtype.name == estimator.image_dtype_:
        return images
    new, preparation = data_range(images)[0], predictor.preparation
    is_comparable = predictor.reads_pixels and preparation.origin is None
    return _on_fitted_scale(images, new, preparation.scaling) if is_comparable else images


def _on_fitted_scale(images: Stack, new: Scaling, fitted: Scaling) -> Stack:
    def fits(factor: float, least: float, most: float) -> bool:
        low, high = (np.float64(end) * factor for end in (new.low, new.high))
        with np.errstate(all="ignore"):
            low, high = fitted.apply(np.array([low, high]), np.float64)
            return bool(high - low > least and low > -most and high < 1 + most)

    # Rows of a table stray further from a range than pixels do.
    reach = 0.5 if images.ndim > 2 else 3
    if new.low == new.high or fitted.low == fitted.high or fits(1, 0.02, reach):
        return images
    ranges = (
        f"these values run from {new.low:g} to {new.high:g}, but the model's ran from "
        f"{fitted.low:g} to {fitted.high:g}."
    )
    factor = next((factor for factor in _FACTORS if fits(factor, 0.3, 0.3)), None)
    if factor is None or min(new.low, fitted.low) < 0:
        warnings.warn(f"{ranges} Are they on the same scale?", InputWarning, stacklevel=5)
        return images
    message = f"{ranges} They were multiplied by {factor:g} to bring them to its scale."
    warnings.warn(message, InputWarning, stacklevel=5)
    return pixels_of(images) * np.float32(factor)
