"""What `fit` makes of its input and records about it, and how later input is held to that."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from sklearn.utils.validation import check_is_fitted, validate_data

from .._auto.pipeline import BLANK_SCORE, Predictor
from .._base import (
    Array,
    InputWarning,
    Pictures,
    Scaling,
    Stack,
    arranged,
    checked_stack,
    data_range,
    pixels_of,
    thread_count,
    without_failures,
)
from .._io import LEFT_OUT, ImageSet, NameFinder, matched_columns, open_given

# Between the scales that images are usually kept in: 0 to 1, to 255 and to 65535.
_FACTORS = (255, 1 / 255, 257, 1 / 257, 65535, 1 / 65535)


@dataclass(frozen=True)
class Input:
    images: Stack  # Pictures stay in their files, and a Dask array stays one.
    given: Any
    given_shape: tuple[int, ...]
    notes: list[str]
    columns: list[str] | None = None  # A table's headings.
    data: ImageSet | None = None  # What was read, if it came from files.


def open_input(
    X: Any,
    threads: int,
    verbose: bool,
    as_it_is: tuple[int, ...] = (),
    columns: list[str] | None = None,
) -> Input:
    """Samples of the shape `as_it_is` are not rearranged. A table is matched to `columns`."""
    stack, notes, headings, data = open_given(X, threads, verbose, columns)
    for note in notes:  # Whoever has an ImageSet has been given its notes.
        if note.startswith(LEFT_OUT) and not isinstance(X, ImageSet):
            warnings.warn(note, InputWarning, stacklevel=3)
    images = checked_stack(stack)
    if isinstance(images, Pictures):
        return Input(images, X, images.shape, [*notes], data=data)
    shape, note = images.shape, ""
    if shape[1:] != as_it_is:
        images, note = arranged(images)
    if note and images.ndim == 4 and images.shape[3] > 4:  # Less usual, so it is said aloud.
        warnings.warn(note, InputWarning, stacklevel=3)
    if _is_frame_of(X, images):
        headings = list(map(str, X.columns))
    notes = [*notes, *filter(None, [note])]
    return Input(without_failures(images), X, shape, notes, headings, data)


def record_input(estimator: Any, opened: Input, doubts: Sequence[str] = ()) -> None:
    """`doubts` are notes that also deserve a warning."""
    images, scores = opened.images, getattr(estimator, "outlier_score_", np.empty(0))
    if images.ndim == 2:
        validate_data(estimator, _with_columns(opened), skip_check_array=True)
    else:
        vars(estimator).pop("feature_names_in_", None)
        estimator.n_features_in_ = math.prod(images.shape[1:])
    estimator.image_shape_, estimator.image_dtype_ = images.shape[1:], images.dtype.name
    if len(blank := np.flatnonzero(scores == BLANK_SCORE)):
        names = (images.name(i) if isinstance(images, Pictures) else str(i) for i in blank[:5])
        listed = ", ".join(names) + (", ..." if len(blank) > 5 else "")
        doubts = [*doubts, f"{len(blank):,} blank or failed item(s) rank as outliers: {listed}."]
    estimator.column_names_ = opened.columns
    estimator.image_names_ = None if opened.data is None else np.array(opened.data.names, object)
    estimator.notes_ = [*opened.notes, *doubts]
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3)


def _with_columns(opened: Input) -> Any:
    """A data frame if it was one, so that its columns' names are recorded and checked."""
    return opened.given if _is_frame_of(opened.given, opened.images) else opened.images


def _is_frame_of(given: Any, images: Stack) -> bool:
    return hasattr(given, "columns") and getattr(given, "shape", None) == images.shape


def fitted_images(model: Any, X: Any) -> ImageSet:
    """The images that the model was fitted on, opened again. Files are matched by their names."""
    check_is_fitted(model)
    opened = open_input(X, thread_count(model.n_jobs), model.verbose, model.image_shape_)
    images, count = cast(Array, opened.images), len(model.labels_)
    own = None if model.image_names_ is None else model.image_names_.tolist()
    if opened.data is None or own in (None, opened.data.names):
        if len(images) != count:
            raise ValueError(f"there are {len(images):,} images, but {count:,} were fitted")
        names = own or [str(index) for index in range(count)]
        return replace(opened.data or ImageSet(images, None, names), images=images)
    data, order = opened.data, NameFinder(opened.data.names).indices(own, "the input")
    if extra := len(images) - len(set(order)):
        message = f"{extra:,} image(s) that the model was not fitted on are left out"
        warnings.warn(message, InputWarning, stacklevel=3)
    labels, names = None if data.labels is None else data.labels[order], data.names
    return replace(
        data, images=images[np.array(order)], labels=labels, names=[names[i] for i in order]
    )


def new_input(estimator: Any, X: Any, predictor: Predictor) -> Stack:
    shape, columns = estimator.image_shape_, estimator.column_names_
    opened = open_input(X, thread_count(estimator.n_jobs), estimator.verbose, shape, columns)
    images = opened.images
    if images.ndim == 2 and not hasattr(estimator, "feature_names_in_"):  # Else checked below.
        table = ImageSet(cast(Array, images), None, [], columns=opened.columns)
        images = matched_columns(table, columns, "the input", "the model").images
    if isinstance(images, Pictures):
        images = images.like(shape, estimator.image_dtype_) if len(shape) > 1 else images
    elif [s for s in images.shape[1:] if s != 1] == [s for s in shape if s != 1]:
        images = images.reshape(len(images), *shape)
    is_matched_file = columns and opened.columns == columns and not hasattr(X, "iloc")
    if images.ndim == 2 and len(shape) == 1 and not is_matched_file:
        validate_data(
            estimator,
            _with_columns(replace(opened, images=images)),
            reset=False,
            skip_check_array=True,
        )
    elif images.shape[1:] != shape and (predictor.reads_pixels or images.ndim != len(shape) + 1):
        raise ValueError(
            f"these images have shape {images.shape[1:]}, but the model was fitted on "
            f"{shape}. A single image needs a leading axis: image[None]."
        )
    if isinstance(images, Pictures) and images.dtype.name == estimator.image_dtype_:
        return images
    new = data_range(images)[0]
    return (
        _on_fitted_scale(images, new, predictor.preparation.scaling)
        if predictor.reads_pixels
        else images
    )


def _on_fitted_scale(images: Stack, new: Scaling, fitted: Scaling) -> Stack:
    def fits(factor: float, least: float, most: float) -> bool:
        low, high = (np.float64(end) * factor for end in (new.low, new.high))
        with np.errstate(all="ignore"):
            low, high = fitted.apply(np.array([low, high]), np.float64)
            return bool(high - low > least and low > -most and high < 1 + most)

    # Rows of a table stray further from a range than pixels do.
    if (
        new.low == new.high
        or fitted.low == fitted.high
        or fits(1, 0.02, 0.5 if images.ndim > 2 else 3)
    ):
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
