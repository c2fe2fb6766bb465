"""Whatever `fit` and `predict` are handed, as a stack of images."""

from collections.abc import Iterator, Sequence
from os import PathLike
from typing import Any, cast

from PIL import Image

from .._base import Array
from .image_set import ImageSet, Request, stack_of
from .loading import expand, matched_columns, open_images
from .pictures import listed_pictures
from .tables import arrow_vectors


def open_given(
    given: Any,
    threads: int,
    verbose: bool = False,
    columns: list[str] | None = None,
    own_size: bool = False,
) -> tuple[Any, ImageSet | None, list[str]]:
    """Opens paths, pictures, data sets and their columns. Anything else is returned as it is.

    The images come with their set if they were in files, and with notes. A table from a file has
    its columns put in the order of `columns`. With `own_size`, pictures of one size keep it.
    """
    if isinstance(given, str | PathLike):
        given = open_images(
            Request(expand(given), verbose=verbose, threads=threads, own_size=own_size)
        )
    if isinstance(given, ImageSet):
        data = matched_columns(given, columns, "the input", "the model")
        return stack_of(data), data, data.notes
    items = _items(given)
    is_list = isinstance(items, list | tuple) or getattr(items, "ndim", None) == 1
    if is_list and len(items) and all(map(_is_picture, items)):
        pictures, notes = listed_pictures(list(items), threads, verbose, own_size)
        names = [item.name for item in pictures.items]
        are_files = not any(
            isinstance(i, Image.Image) and not hasattr(i, "filename") for i in items
        )
        data = ImageSet(cast(Array, pictures), None, names, notes)
        return pictures, data if are_files else None, notes
    return items, None, []


def _items(given: Any) -> Any:
    if isinstance(given, Image.Image):
        return [given]
    if hasattr(given, "features") and hasattr(given, "column_names"):  # Hugging Face's Dataset.
        kinds = {name: type(feature).__name__ for name, feature in given.features.items()}
        pictures = [name for name, kind in kinds.items() if kind == "Image"]
        if len(pictures) != 1:
            raise ValueError(f"give one column of the data set, which has {list(kinds)}")
        return list(given[pictures[0]])
    if hasattr(given, "to_pylist") and hasattr(given, "type"):  # Arrow's column.
        return given.to_pylist() if (rows := arrow_vectors(given)) is None else rows
    is_column = isinstance(given, Sequence) and not isinstance(given, list | tuple | bytes)
    return list(given) if is_column or isinstance(given, Iterator) else given


def _is_picture(item: Any) -> bool:
    is_stored = isinstance(item, dict) and item.keys() == {"bytes", "path"}
    return is_stored or isinstance(item, str | PathLike | Image.Image)
