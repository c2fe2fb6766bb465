"""Columns of numbers that no heading explains: the rows' numbers, and the labels."""

import math

import numpy as np

from ..._base import Array
from ..arrays import guess_folding
from ..delimited import is_whole
from ..image_set import Request

_FEWEST_ROWS = 10  # In fewer, any column may happen to rise.
_LONG_ROW = 8


def numbering_columns(values: Array, headed: bool) -> list[int]:
    """The columns that only number the rows."""
    n, width = values.shape
    if n < _FEWEST_ROWS or width < 3:
        return []
    whole = np.flatnonzero((values[:50] == np.round(values[:50])).all(axis=0))

    def numbers_rows(place: int) -> bool:
        column = values[:, place]
        if not is_whole(column) or len(np.unique(column)) < n:
            return False
        alone = len(whole) <= 2 and width >= _LONG_ROW  # Among fractions, as in an embedding.
        return bool(
            alone or np.ptp(column) == n - 1 or (place == 0 and np.all(np.diff(column) > 0))
        )

    found = [p for p in whole.tolist() if (headed or p in (0, 1, width - 1)) and numbers_rows(p)]
    return found if len(found) <= width - 2 else []


def split_off_labels(
    values: Array, unheaded: bool, request: Request, notes: list[str]
) -> tuple[Array, Array | None]:
    """Finds a column of labels at either end, where no heading tells of it."""

    def are_images(rows: Array) -> bool:
        if request.shape is None:
            return guess_folding(rows) is not None
        return isinstance(request.shape, tuple | list) and math.prod(request.shape) == rows.shape[1]

    if request.shape == "table" or values.shape[1] < 3 or are_images(values):
        return values, None
    ends = {"first": (values[:, 1:], values[:, 0]), "last": (values[:, :-1], values[:, -1])}
    ends = {end: (x, y) for end, (x, y) in ends.items() if is_whole(y)}
    if any(are_images(x) for x, _ in ends.values()):
        likely = list(ends)
        if len(ends) == 2:
            beside = {"first": values[:, 1], "last": values[:, -2]}
            likely = [end for end in ends if not _like_a_pixel(ends[end][1], beside[end])]
        if len(likely) != 1:
            raise request.error("the labels could be the 'first' or the 'last' column", "labels")
    else:  # A few whole numbers, at the end of a long row of fractions.
        fractions = np.any(values != np.round(values), axis=0)
        few = (end for end, (_, y) in ends.items() if 1 < len(np.unique(y)) <= len(y) / 3)
        likely = (
            list(few) if unheaded and _LONG_ROW <= fractions.sum() == len(fractions) - 1 else []
        )
    if not likely:
        return values, None
    notes.append(
        f"The {likely[0]} column of numbers is unlike the rest, and was taken for the labels."
    )
    rest, labels = ends[likely[0]]
    return rest, None if request.labels == "none" else labels.astype(np.int64)


def _like_a_pixel(column: Array, beside: Array) -> bool:
    """A corner pixel is nearly always the background, or else it follows the one beside it."""
    levels, counts = np.unique(column, return_counts=True)
    if len(levels) == 1 or (
        counts.max() > 0.7 * len(column) and np.median(beside) == np.median(column)
    ):
        return True
    gaps = np.abs(column - beside).mean(), np.abs(column - np.median(beside)).mean()
    return bool(gaps[0] < 0.8 * gaps[1] or len(levels) > max(len(column) / 2, 12))
