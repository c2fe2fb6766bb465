"""The files that the commands write."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import tifffile

from .._auto.pipeline import Assignment
from .._base import Array, Scaling, value_range
from .._io import SUFFIXES, ImageSet, as_text_cell, free_path, lossless_picture, safe_part

ARRAY_SUFFIXES = (".npy", ".npz", ".mat", ".tif", ".tiff")


def write_labels(
    path: Path,
    data: ImageSet,
    found: Assignment,
    cluster_names: Array,
    originals: Array | None = None,
) -> None:
    names, titles = data.names, [*cluster_names.tolist(), None]  # The last is -1's.
    columns: dict[str, Any] = {
        "name": map(as_text_cell, data.names),
        "cluster": found.labels.tolist(),
        "confidence": (f"{value:.3f}" for value in found.confidence),
        "outlier_score": (f"{value:.4f}" for value in found.outlier_score),
    }
    if data.labels is not None:
        columns["label"] = map(as_text_cell, data.labels.tolist())
    columns["cluster_name"] = (as_text_cell(titles[label]) for label in found.labels)
    if originals is not None:
        columns["duplicate_of"] = (
            as_text_cell(names[j]) if i != j else "" for i, j in enumerate(originals)
        )
    write_csv(path, columns)


def write_csv(path: Path, columns: dict[str, Any]) -> None:
    """The caller makes users' text inert, by `as_text_cell`."""
    with path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as stream:
        csv.writer(stream).writerows([list(columns), *zip(*columns.values(), strict=True)])


def _fits_png(images: Array) -> bool:
    is_byte = images.dtype == np.uint8 and images.shape[3:] in ((), (3,))
    return is_byte or (images.dtype == np.uint16 and images.ndim == 3)


def _write_tiff(path: Path, images: Array) -> None:
    """A page for each image, with its values unchanged."""
    options: dict[str, Any] = {"photometric": "rgb" if images.shape[3:] == (3,) else "minisblack"}
    if images.ndim == 4:
        options["planarconfig"] = "contig"
    with tifffile.TiffWriter(path, bigtiff=images.nbytes > 2**31) as file:
        for image in images:
            file.write(image, metadata=None, **options)


def write_file(path: Path, suffix: str, data: ImageSet) -> None:
    images = data.images
    if suffix == ".png":
        lossless_picture(images[0], Scaling(*value_range(images))).save(path, "PNG")
    elif suffix in (".tif", ".tiff"):
        _write_tiff(
            path,
            images
            if images.dtype.kind == "u" and images.itemsize <= 2
            else images.astype(np.float32),
        )
    else:
        arrays: dict[str, Any] = {"images": images, "names": np.array(data.names)}
        if data.labels is not None:
            arrays["labels"] = data.labels
        with path.open("wb") as stream:
            if suffix == ".npy":
                np.save(stream, images)
            elif suffix == ".npz":
                np.savez_compressed(stream, **arrays)
            else:
                scipy.io.savemat(stream, arrays, oned_as="column")


def write_folder(path: Path, names: list[str], images: Array, keeps_depth: bool) -> None:
    """As PNG files. Values that those cannot hold are scaled, or with `keeps_depth` go in TIFF."""
    scaling, is_tiff = Scaling(*value_range(images)), keeps_depth and not _fits_png(images)
    for name, image in zip(names, images, strict=True):
        stem = name.rsplit(".", 1)[0] if name.lower().endswith(SUFFIXES) else name
        parts = f"{stem}.{'tif' if is_tiff else 'png'}".split("/")
        place = free_path(path.joinpath(*map(safe_part, parts)))
        if is_tiff:
            _write_tiff(place, image[None])
        else:
            lossless_picture(image, scaling).save(place)
