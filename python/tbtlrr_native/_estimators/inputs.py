"""What `fit` makes of its input and records about it."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import validate_data

from .._base import (
    Array,
    InputWarning,
    Pictures,
    Stack,
    arranged,
    check_mask,
    checked_stack,
    pixels_of,
    unmasked,
    without_failures,
)
from .._method import part_dtype

if TYPE_CHECKING:
    from .._io import ImageSet


@dataclass(frozen=True)
class Input:
    images: Stack  # Pictures stay in their files, and a Dask array stays one.
    given: Any
    given_shape: tuple[int, ...]
    notes: Sequence[str] = ()
    columns: list[str] | None = None  # A table's headings.
    data: "ImageSet | None" = None  # What was read, if it came from files.

    @property
    def is_frame(self) -> bool:
        is_whole = getattr(self.given, "shape", None) == self.images.shape
        return is_whole and hasattr(self.given, "columns")

    @property
    def with_columns(self) -> Any:
        """A data frame if it was one, so that its columns' names are recorded and checked."""
        return self.given if self.is_frame else self.images


def read_input(
    X: Any, threads: int, verbose: bool, columns: list[str] | None = None, own_size: bool = False
) -> Input:
    """In the arrangement that it has. An array of numbers loads no reader."""
    if isinstance(X, np.ndarray) and X.dtype.kind in "biuf":
        return Input(checked_stack(X), X, X.shape)
    from .._io import LEFT_OUT, ImageSet, open_given

    stack, data, notes = open_given(X, threads, verbose, columns, own_size)
    for note in notes:  # Whoever has an ImageSet has been given its notes.
        if note.startswith(LEFT_OUT) and not isinstance(X, ImageSet):
            warnings.warn(note, InputWarning, stacklevel=4)
    images = checked_stack(stack)
    return Input(images, X, images.shape, notes, data.columns if data else None, data)


def under_mask(opened: Input, mask: ArrayLike | None, threads: int) -> Input:
    """With NaN where the mask is false."""
    if mask is None:
        return opened
    images = opened.images
    values = pixels_of(images, threads).astype(part_dtype(images.dtype), copy=False)
    return replace(opened, images=np.where(check_mask(mask, images.shape), values, np.nan))


def open_input(
    X: Any,
    threads: int,
    verbose: bool,
    as_it_is: tuple[int, ...] = (),
    columns: list[str] | None = None,
    mask: ArrayLike | None = None,
) -> Input:
    """Samples of the shape `as_it_is` are not rearranged. A table is matched to `columns`."""
    opened = under_mask(read_input(unmasked(X), threads, verbose, columns), mask, threads)
    if isinstance(opened.images, Pictures):
        return opened
    images, note = opened.images, ""
    if images.shape[1:] != as_it_is:
        images, note = arranged(images)
    if note and images.ndim == 4 and images.shape[3] > 4:  # Less usual, so it is said aloud.
        warnings.warn(note, InputWarning, stacklevel=3)
    notes = [*opened.notes, *filter(None, [note])]
    opened = replace(opened, images=without_failures(images), notes=notes)
    return replace(opened, columns=[*map(str, X.columns)]) if opened.is_frame else opened


def blank_notes(images: Stack, outlier_score: Array) -> list[str]:
    from .._auto.pipeline import BLANK_SCORE

    blank = np.flatnonzero(outlier_score == BLANK_SCORE)
    names = (images.name(i) if isinstance(images, Pictures) else str(i) for i in blank[:5])
    listed = ", ".join(names) + (", ..." if len(blank) > 5 else "")
    return [f"{len(blank):,} blank or failed item(s) rank as outliers: {listed}."] if listed else []


def record_input(estimator: Any, opened: Input, doubts: Sequence[str] = ()) -> None:
    """`doubts` are notes that also deserve a warning."""
    images = opened.images
    if images.ndim == 2:
        validate_data(estimator, opened.with_columns, skip_check_array=True)
    else:
        vars(estimator).pop("feature_names_in_", None)
        estimator.n_features_in_ = math.prod(images.shape[1:])
    estimator.image_shape_, estimator.image_dtype_ = images.shape[1:], images.dtype.name
    estimator.column_names_ = opened.columns
    estimator.image_names_ = None if opened.data is None else np.array(opened.data.names, object)
    estimator.notes_ = [*opened.notes, *doubts]
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3)
