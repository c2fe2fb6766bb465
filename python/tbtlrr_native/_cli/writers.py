"""The files that the commands write."""

import csv
import itertools
import os
import re
import warnings
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from PIL import Image

from .._files import SUFFIXES, ImageSet, file_of, plain_name
from .._images import Scaling, chunks, overall_range, take, to_picture, value_range
from .._pipeline import Assignment
from .._support import Array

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


def require_pictures(data: ImageSet, purpose: str) -> None:
    if data.images.ndim == 2:
        raise ValueError(f"{purpose} needs images, but the input is a table of features")


def _safe_part(text: str) -> str:
    """One short path component, which cannot be hidden or lead out of its folder, on any system."""
    safe = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", text)
    while len(safe.encode(errors="replace")) > 200:
        safe = safe[1:]
    safe = safe.strip(". ") or "_"
    device = re.match(
        r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]|conin\$|conout\$) *(\.|$)", safe, re.I
    )
    return f"_{safe}" if device else safe


def _free_path(wanted: Path) -> Path:
    wanted.parent.mkdir(parents=True, exist_ok=True)
    path, copy = wanted, 1
    while os.path.lexists(path):
        copy += 1
        path = wanted.with_stem(f"{wanted.stem}-{copy}")
    return path


def _picture(image: Array, scaling: Scaling) -> Image.Image:
    """With its values unchanged, where a picture can hold them."""
    if image.dtype == np.uint16 and image.ndim == 2:
        return Image.fromarray(np.ascontiguousarray(image))
    return to_picture(image, Scaling(0, 255) if image.dtype == np.uint8 else scaling)


def require_own_files(data: ImageSet) -> None:
    for index, name in enumerate(data.names):
        if (file := file_of(data, index)) is None or file.member is not None:
            raise ValueError(
                f"--link needs a file for each image, but {name} is inside another file"
            )


def _folder_names(cluster_names: Array) -> list[str]:
    """For each cluster, and last for strangers. They differ even where case does not count."""
    digits = len(str(len(cluster_names) - 1))
    wanted = [
        f"cluster_{n:0{digits}}" if name is None else _safe_part(str(name))
        for n, name in enumerate(cluster_names.tolist())
    ]
    taken: dict[str, str] = {}
    for name in [*wanted, "strangers"]:
        forms = chain([name], (f"{name}-{number}" for number in itertools.count(2)))
        free = next(form for form in forms if plain_name(form).casefold() not in taken)
        taken[plain_name(free).casefold()] = free
    return list(taken.values())


def _link(original: Path, place: Path) -> None:
    try:
        place.symlink_to(original)
    except OSError:  # Windows keeps symbolic links for administrators.
        try:
            os.link(original, place)
        except OSError as error:
            raise OSError(
                f"cannot link to {original} ({error.strerror}): export to its own drive, or leave "
                "out --link to copy"
            ) from None


def export_clusters(
    folder: Path, data: ImageSet, labels: Array, cluster_names: Array, link: bool
) -> None:
    """Picture files are copied as they are, or linked; pages and array rows are written as PNG."""
    folders = [folder / name for name in _folder_names(cluster_names)]
    places, rest = [folders[label] for label in labels], []
    for index, (name, place) in enumerate(zip(data.names, places, strict=True)):
        if (file := file_of(data, index)) is None:
            rest.append(index)
            continue
        try:
            with file.open() as original:  # Also for a link, which must not lead nowhere.
                content = b"" if link else original.read()
        except (OSError, ValueError) as error:
            warnings.warn(f"{name} was not exported: {error}", stacklevel=1)
            continue
        target = _free_path(place / _safe_part(name))
        if link:
            _link(file.path, target)
        else:
            with target.open("xb") as copy:
                copy.write(content)
    if not rest:
        return
    scaling = Scaling(*overall_range(data.images))
    for run in chunks(data.images, len(rest)):
        for index, image in zip(rest[run], take(data.images, np.array(rest[run])), strict=True):
            wanted = places[index] / f"{_safe_part(data.names[index])}.png"
            _picture(image, scaling).save(_free_path(wanted))


def write_images(path: Path, suffix: str, data: ImageSet) -> None:
    scaling = Scaling(*value_range(data.images))
    if suffix in (".tif", ".tiff"):
        floating = data.images.dtype.kind == "f" and data.images.ndim == 3
        first, *rest = (
            Image.fromarray(image.astype(np.float32)) if floating else _picture(image, scaling)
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
            wanted = path.joinpath(*map(_safe_part, f"{stem}.png".split("/")))
            _picture(image, scaling).save(_free_path(wanted))
