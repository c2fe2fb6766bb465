"""Chooses the reader for a path."""

import glob
import os
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np

from .._base import check_choice, check_count, in_blocks, pixels_of, thread_count
from . import arrays, limits, pictures, tables
from .delimited import read_text
from .image_set import (
    ImageSet,
    Request,
    check_size,
    common_folder,
    reading,
    shape_text,
    stack_of,
    with_pixels,
)
from .names import natural_key
from .refusals import RAW, RAW_SUFFIXES, recognised, refusal

PathText: TypeAlias = str | PathLike[str]
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".lst")


def load_images(
    path: PathText | Sequence[PathText],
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
    exclude: str | Sequence[str] = (),
    min_size: int | None = None,
    lazy: bool = False,
    verbose: bool = False,
    n_jobs: int | None = None,
) -> ImageSet:
    """Read pictures from folders, archives and files, or a MATLAB, NumPy, IDX or table file.

    What had to be worked out is listed in the result's `notes`. Where a file is ambiguous, a
    ValueError names the candidates and the option that settles it. Nothing is unpickled.

    Parameters
    ----------
    path : a path, a pattern such as "scans/*.png", or a list of them
    size : int or (height, width), optional
        Resize to this. By default, pictures take their commonest size, reduced to the area of
        128 x 128 at most, and arrays keep theirs.
    variable : str, optional
        The variable that holds the images.
    labels : str, optional
        The variable or column that holds the labels; "first" or "last" for a column; a CSV
        file of names and labels; or "none".
    sample_axis : int, optional
        The array's axis that counts the images, from 0.
    shape : (height, width), (height, width, channels) or "table", optional
        The shape of flattened images. "table" keeps them as rows of features.
    order : {"row", "column"}, optional
        How they were flattened. By default by column in MATLAB files, and by row elsewhere.
    encoding, decimal : str, optional
        The encoding of a CSV file or of old file names, and a CSV file's decimal mark ("." or ",").
    skip_unreadable : bool
        Leave out damaged pictures, and list them in `skipped`.
    exclude : a pattern such as "*_mask.png" or "thumbnails", or a list of them
        Leave out the pictures whose names, or whose folders, fit one.
    min_size : int, optional
        Leave out the pictures with a side of fewer pixels.
    lazy : bool
        Give `images` as a Dask array. Pictures are then decoded by the workers when needed.
    verbose : bool
        Show progress on stderr.
    n_jobs : int, optional
        Threads that decode pictures. None means the cores that the process may use.
    """
    request = Request(
        expand(path), check_size(size), variable, labels, sample_axis, shape, order, encoding,
        decimal, skip_unreadable, verbose, thread_count(n_jobs),
        (exclude,) if isinstance(exclude, str) else tuple(exclude),
        None if min_size is None else check_count("min_size", min_size),
    )  # fmt: skip
    data = open_images(request, lazy)
    stack = stack_of(data)
    if isinstance(stack, pictures.PictureFiles):
        return with_pixels(data, stack, pictures.decode_all(stack, request))
    return data


def expand(given: PathText | Sequence[PathText]) -> tuple[Path, ...]:
    """Patterns are expanded here too, because Windows' shells do not do it."""
    paths: list[Path] = []
    for path in map(Path, [given] if isinstance(given, str | PathLike) else given):
        # The part that exists is a name, even if it has brackets or stars in it.
        start = next((part for part in (path, *path.parents) if part.exists()), Path(path.anchor))
        rest = path.relative_to(start)
        matches = glob.glob(str(Path(glob.escape(str(start)), rest)), recursive=True)
        if not matches:
            raise FileNotFoundError(f"{path} does not exist")
        paths += map(Path, sorted(matches, key=natural_key))
    if not paths:
        raise ValueError("the list of paths is empty")
    return tuple(paths)


def open_images(request: Request, lazy: bool = False) -> ImageSet:
    """As `load_images`, except that pictures stay in their files: `images` is then `Pictures`."""
    check_choice("order", request.order, (None, "row", "column"))
    check_choice("decimal", request.decimal, (None, ".", ","))
    if any(map(_holds_pictures, request.paths)):
        found = pictures.open_collection(request, lazy)
        data = found if isinstance(found, ImageSet) else tables.load_parquet(request, found, lazy)
    elif len(request.paths) == 1:
        data = _load_file(request, lazy)
    elif all(path.suffix.lower() == ".parquet" for path in request.paths):
        data = _parquet_parts(request, lazy)
    else:
        data = _joined(
            [_load_file(replace(request, paths=(p,)), lazy) for p in request.paths], request
        )
    is_array = isinstance(data.images, np.ndarray)
    return replace(data, images=in_blocks(data.images)) if lazy and is_array else data


def _holds_pictures(path: Path) -> bool:
    is_picture = path.name.lower().endswith(pictures.SUFFIXES)
    return is_picture or path.is_dir() or pictures.is_archive(path)


def _load_file(request: Request, lazy: bool) -> ImageSet:
    """The reader is chosen by the first bytes, because these files are often misnamed."""
    file, suffix = request.path, request.path.suffix.lower()
    is_text = file.name.lower().removesuffix(".gz").endswith(_TEXT_SUFFIXES)
    with reading(file), file.open("rb") as stream:
        start, reader = stream.read(520), None
        if b"\x89HDF" in (start[:4], start[512:516]):
            reader = arrays.read_hdf5
        elif start.startswith(b"\x93NUMPY"):
            reader = arrays.read_npy
        elif start.startswith(b"PK\3\4") and (b".npy" in start or suffix == ".npz"):
            reader = arrays.read_npz
        elif (start.startswith(b"MATLAB ") and not is_text) or (
            suffix == ".mat" and not recognised(start)
        ):
            reader = arrays.read_matlab
        elif suffix in RAW_SUFFIXES:
            raise ValueError("it is {}. {}".format(*RAW))
        elif start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise ValueError(refusal(stream, "a file"))
        elif not (is_text or start.startswith(b"PAR1")):
            if not arrays.is_idx(limits.first_bytes(file, 8)):
                raise ValueError(refusal(stream, "a file"))
            reader = arrays.read_idx
    if reader is not None:
        return arrays.load_arrays(reader(request), request)
    if not is_text:
        return tables.load_parquet(request, [file], lazy)
    notes: list[str] = []
    text = read_text(request, notes)
    if listed := pictures.paths_listed_in(text, request):
        return pictures.collection_of(listed, request, lazy, notes, None)
    return tables.load_table(text, request, notes)


def _parquet_parts(request: Request, lazy: bool) -> ImageSet:
    """Read as one table, since a part alone may have no rows, or only nulls in a column."""
    data = tables.load_parquet(request, list(request.paths), lazy)
    root = common_folder([path.absolute() for path in request.paths])
    titles = {Path(os.path.relpath(p, root)).as_posix(): tables.row_count(p) for p in request.paths}
    rows = [(title, row) for title, count in titles.items() for row in range(count)]
    if len(rows) != len(data.names):  # Some pictures were left out.
        return data
    is_numbered = data.names == list(map(str, range(len(rows))))
    names = (
        f"{title}[{row if is_numbered else name}]"
        for (title, row), name in zip(rows, data.names, strict=True)
    )
    return replace(data, names=list(names))


def matched_columns(data: ImageSet, wanted: list[str] | None, own: str, other: str) -> ImageSet:
    """With its columns in the order of `wanted`, by their headings."""
    if data.columns is None or wanted is None or data.columns == wanted:
        return data
    if set(data.columns).isdisjoint(wanted):
        note = f"The columns are headed otherwise than in {other}, and were matched by position."
        return replace(data, notes=[*data.notes, note], columns=wanted)
    if unshared := sorted(set(data.columns) ^ set(wanted)):
        raise ValueError(f"{own} and {other} do not both have the column {unshared[0]!r}")
    if data.images.ndim > 2:
        raise ValueError(f"the columns of pixels in {own} are not in the order of {other}")
    places = {heading: place for place, heading in enumerate(data.columns)}
    notes = [*data.notes, f"The columns were put in the order of {other}."]
    return replace(
        data, images=data.images[:, [places[h] for h in wanted]], notes=notes, columns=wanted
    )


def _joined(parts: list[ImageSet], request: Request) -> ImageSet:
    root = common_folder([path.absolute() for path in request.paths])
    names, notes, columns = [], [], parts[0].columns
    skipped: dict[str, str] = {}
    parts = [
        matched_columns(part, columns, str(path), request.path.name)
        for path, part in zip(request.paths, parts, strict=True)
    ]
    stacks = [part.images for part in parts]
    are_pictures = [isinstance(stack, pictures.PictureFiles) for stack in stacks]
    for path, part in zip(request.paths, parts, strict=True):
        forms = [f"{shape_text(p.images.shape[1:])} {p.images.dtype}" for p in (parts[0], part)]
        if forms[0] != forms[1] and not all(are_pictures):
            raise request.error(f"its samples are {forms[0]}, but those of {path} are {forms[1]}")
        title = Path(os.path.relpath(path, root)).as_posix()
        names += [f"{title}[{name}]" for name in part.names]
        notes += [f"{title}: {note}" for note in part.notes]
        skipped |= {f"{title}[{name}]": why for name, why in part.skipped.items()}
    labels = [part.labels for part in parts if part.labels is not None]
    if 0 < len(labels) < len(parts):
        notes.append("No labels, because only some of the files have them.")
    if all(are_pictures):
        images = pictures.joined_pictures(stacks, request)
    else:
        images = np.concatenate([pixels_of(stack, request.threads) for stack in stacks])
    truth = np.concatenate(labels) if len(labels) == len(parts) else None
    return ImageSet(images, truth, names, notes, skipped, columns)


def file_of(data: ImageSet, index: int) -> pictures.File | None:
    """The picture file that holds this image and no other."""
    stack, is_named = stack_of(data), data.names[index].lower().endswith(pictures.SUFFIXES)
    if not isinstance(stack, pictures.PictureFiles) or not is_named:
        return None
    source = stack.items[index].source
    return source if isinstance(source, pictures.File) else None
