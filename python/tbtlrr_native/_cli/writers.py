"""The files that the commands write."""

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from PIL import Image

from .._auto.pipeline import Assignment
from .._base import Array, Scaling, value_range
from .._io import SUFFIXES, ImageSet, free_path, lossless_picture, safe_part

ARRAY_SUFFIXES = (".npy", ".npz", ".mat", ".tif", ".tiff")


def _as_text(cell: object) -> object:
    """An apostrophe stops a spreadsheet from running a name as a formula."""
    risky = isinstance(cell, str) and re.match(r"[\t\r\n]|\s*'*[=+\-@]", cell)
    return f"'{cell}" if risky else cell


def write_labels(
    path: Path,
    data: ImageSet,
    found: Assignment,
    cluster_names: Array,
    originals: Array | None = None,
) -> None:
    names, titles = data.names, [*cluster_names.tolist(), None]  # The last is -1's.
    columns: dict[str, Any] = {
        "name": map(_as_text, data.names),
        "cluster": found.labels.tolist(),
        "confidence": (f"{value:.3f}" for value in found.confidence),
        "outlier_score": (f"{value:.4f}" for value in found.outlier_score),
    }
    if data.labels is not None:
        columns["label"] = map(_as_text, data.labels.tolist())
    columns["cluster_name"] = (_as_text(titles[label]) for label in found.labels)
    if originals is not None:
        columns["duplicate_of"] = (
            _as_text(names[j]) if i != j else "" for i, j in enumerate(originals)
        )
    with path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as stream:
        csv.writer(stream).writerows([list(columns), *zip(*columns.values(), strict=True)])


def write_images(path: Path, suffix: str, data: ImageSet) -> None:
    scaling = Scaling(*value_range(data.images))
    if suffix in (".tif", ".tiff"):
        floating = data.images.dtype.kind == "f" and data.images.ndim == 3
        first, *rest = (
            Image.fromarray(image.astype(np.float32))
            if floating
            else lossless_picture(image, scaling)
            for image in data.images
        )
        first.save(path, "TIFF", save_all=True, append_images=rest)
    elif suffix in ARRAY_SUFFIXES:
        arrays: dict[str, Any] = {"images": data.images, "names": np.array(data.names)}
        if data.labels is not None:
            arrays["labels"] = data.labels
        with path.open("wb") as stream:
            if suffix == ".npy":
                np.save(stream, data.images)
            elif suffix == ".npz":
                np.savez_compressed(stream, **arrays)
            else:
                scipy.io.savemat(stream, arrays, oned_as="column")
    else:
        for name, image in zip(data.names, data.images, strict=True):
            stem = name.rsplit(".", 1)[0] if name.lower().endswith(SUFFIXES) else name
            wanted = path.joinpath(*map(safe_part, f"{stem}.png".split("/")))
            lossless_picture(image, scaling).save(free_path(wanted))
