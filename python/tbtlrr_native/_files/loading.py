"""Chooses the reader for a path."""

import glob
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np

from .._images import in_blocks
from .._support import check_choice, thread_count
from . import limits
from .arrays import load_arrays
from .collection import decode_all, open_collection
from .hdf5 import read_hdf5
from .idx import is_idx, read_idx
from .image_set import ImageSet, Request, check_size, reading, shape_text, stack_of, with_pixels
from .matlab import read_matlab
from .names import natural_key
from .numpy_files import read_npy, read_npz
from .parquet import load_parquet
from .picture_files import PictureFiles
from .pictures import SUFFIXES
from .refusals import recognised, refusal
from .sources import File, common_folder, is_archive
from .table import load_table
from .variables import Variables

PathText: TypeAlias = str | PathLike[str]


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
    )  # fmt: skip
    data = open_images(request, lazy)
    pictures = stack_of(data)
    if isinstance(pictures, PictureFiles):
        return with_pixels(data, pictures, decode_all(pictures, request))
    return data


def expand(given: PathText | Sequence[PathText]) -> tuple[Path, ...]:
    """Patterns are expanded here too, because Windows' shells do not do it."""
    paths: list[Path] = []
    for path in map(Path, [given] if isinstance(given, str | PathLike) else given):
        matches = [str(path)] if path.exists() else glob.glob(str(path), recursive=True)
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
        return open_collection(request, lazy)
    parts = [_load_file(replace(request, paths=(path,))) for path in request.paths]
    data = parts[0] if len(parts) == 1 else _joined(parts, request)
    return replace(data, images=in_blocks(data.images)) if lazy else data


def _holds_pictures(path: Path) -> bool:
    return path.is_dir() or is_archive(path) or path.name.lower().endswith(SUFFIXES)


def _load_file(request: Request) -> ImageSet:
    """The reader is chosen by the first bytes, because these files are often misnamed."""
    file, suffix = request.path, request.path.suffix.lower()
    is_text = file.name.lower().removesuffix(".gz").endswith((".csv", ".tsv", ".txt", ".tab"))
    reader: Callable[[Request], Variables] | None
    with reading(file), file.open("rb") as stream:
        start = stream.read(520)
        if b"\x89HDF" in (start[:4], start[512:516]):
            reader = read_hdf5
        elif start.startswith(b"\x93NUMPY"):
            reader = read_npy
        elif start.startswith(b"PK\3\4") and (b".npy" in start or suffix == ".npz"):
            reader = read_npz
        elif (start.startswith(b"MATLAB ") and not is_text) or (
            suffix == ".mat" and not recognised(start)
        ):
            reader = read_matlab
        elif (
            is_text and not start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))
        ) or start.startswith(b"PAR1"):
            reader = None
        elif is_idx(limits.first_bytes(file, 8)):
            reader = read_idx
        else:
            raise ValueError(refusal(stream, "a file"))
    if reader is not None:
        return load_arrays(reader(request), request)
    return load_table(request) if is_text else load_parquet(request)


def _joined(parts: list[ImageSet], request: Request) -> ImageSet:
    root = common_folder([path.absolute() for path in request.paths])
    names, notes = [], []
    for path, part in zip(request.paths, parts, strict=True):
        forms = [f"{shape_text(p.images.shape[1:])} {p.images.dtype}" for p in (parts[0], part)]
        if forms[0] != forms[1]:
            raise request.error(f"its samples are {forms[0]}, but those of {path} are {forms[1]}")
        title = Path(os.path.relpath(path, root)).as_posix()
        names += [f"{title}[{name}]" for name in part.names]
        notes += [f"{title}: {note}" for note in part.notes]
    labels = [part.labels for part in parts if part.labels is not None]
    if 0 < len(labels) < len(parts):
        notes.append("No labels, because only some of the files have them.")
    images = np.concatenate([part.images for part in parts])
    return ImageSet(
        images, np.concatenate(labels) if len(labels) == len(parts) else None, names, notes
    )


def file_of(data: ImageSet, index: int) -> File | None:
    """The picture file that holds this image and no other."""
    pictures = stack_of(data)
    if not isinstance(pictures, PictureFiles) or not data.names[index].lower().endswith(SUFFIXES):
        return None
    source = pictures.items[index].source
    return source if isinstance(source, File) else None
