"""Chooses the reader for a path."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from .._images import in_blocks
from .._support import check_choice
from .arrays import load_arrays
from .collection import load_collection
from .image_set import ImageSet, Request, check_size
from .pictures import SUFFIXES
from .table import load_table
from .variables import reader_for


def load_images(
    path: str | PathLike[str],
    *,
    size: int | tuple[int, int] | None = None,
    variable: str | None = None,
    labels: str | None = None,
    sample_axis: int | None = None,
    shape: tuple[int, ...] | str | None = None,
    order: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_unreadable: bool = False,
    lazy: bool = False,
    verbose: bool = False,
) -> ImageSet:
    """Read a folder, zip archive, picture, TIFF stack, or a MATLAB, NumPy, IDX or CSV file.

    What had to be worked out is listed in the result's `notes`. Where a file is ambiguous, a
    ValueError names the candidates and the option that settles it. Nothing is unpickled.

    Parameters
    ----------
    size : int or (height, width), optional
        Resize to this. By default, pictures take their commonest size, reduced to the area of
        128 x 128 at most, and arrays keep theirs.
    variable : str, optional
        The variable that holds the images.
    labels : str, optional
        The variable or column that holds the labels; "first" or "last" for a column; or "none".
    sample_axis : int, optional
        The array's axis that counts the images, from 0.
    shape : (height, width), (height, width, channels) or "table", optional
        The shape of flattened images. "table" keeps them as rows of features.
    order : {"row", "column"}, optional
        How they were flattened. By default by column in MATLAB files, and by row elsewhere.
    encoding, decimal : str, optional
        A CSV file's text encoding, and its decimal mark ("." or ",").
    skip_unreadable : bool
        Leave out damaged pictures, and list them in `skipped`.
    lazy : bool
        Give `images` as a Dask array. Pictures are then decoded by the workers when needed.
    verbose : bool
        Show progress on stderr.
    """
    check_choice("order", order, (None, "row", "column"))
    check_choice("decimal", decimal, (None, ".", ","))
    request = Request(
        Path(path), check_size(size), variable, labels, sample_axis, shape, order, encoding,
        decimal, skip_unreadable, verbose,
    )  # fmt: skip
    file, name = request.path, request.path.name.lower()
    if not file.exists():
        raise FileNotFoundError(f"{file} does not exist")
    if file.is_dir() or name.endswith((".zip", *SUFFIXES)):
        return load_collection(request, lazy)
    if name.removesuffix(".gz").endswith((".csv", ".tsv", ".txt", ".tab")):
        data = load_table(request)
    else:
        data = load_arrays(reader_for(file)(file), request)
    return replace(data, images=in_blocks(data.images)) if lazy else data
