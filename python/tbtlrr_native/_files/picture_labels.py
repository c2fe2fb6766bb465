"""The true labels of picture files: their folders' names, or a CSV file."""

import os
import posixpath
import re
import unicodedata
from itertools import takewhile
from pathlib import Path

import numpy as np

from .._support import Array
from .delimited import to_labels
from .image_set import Request
from .sheets import read_sheet

_SPLIT = re.compile(
    r"(.*[ _-])?(train|training|test|testing|val|valid|validation|dev|eval)"
    r"([ _-]?(set|data|images|\d+))?"
)


def picture_labels(names: list[str], request: Request, notes: list[str]) -> Array | None:
    if request.labels == "none":
        return None
    if request.labels is None:
        return _from_folders([posixpath.dirname(name) for name in names], notes)
    file = sheet_named(request)
    if file is None:
        problem = f"the labels of pictures are 'none' or a CSV file, not {request.labels!r}"
        raise request.error(problem, "labels")
    return labels_from_sheet(file, names, request, notes)


def sheet_named(request: Request) -> Path | None:
    """The file that the labels option names, if it is one: here, or in or beside the input."""
    if request.labels in (None, "none", "first", "last"):
        return None
    places = (
        folder / str(request.labels) for folder in (Path(), request.path, request.path.parent)
    )
    return next((place for place in places if os.path.isfile(place)), None)


def labels_from_sheet(file: Path, names: list[str], request: Request, notes: list[str]) -> Array:
    sheet = read_sheet(file, names, request.encoding)
    if missing := [name for index, name in enumerate(names) if index not in sheet.labels]:
        raise request.error(
            f"{file} has no label for {len(missing)} of the {len(names)} images, such as "
            f"{missing[0]!r}. To name only some, use --answers"
        )
    notes += [*sheet.notes, f"Labels are from {file.name}."]
    if sheet.unknown:
        notes.append(
            f"{len(sheet.unknown)} of its names, such as {sheet.unknown[0]!r}, are not here."
        )
    return to_labels([sheet.labels[index] for index in range(len(names))], ".")


def _from_folders(folders: list[str], notes: list[str]) -> Array | None:
    paths = {f: unicodedata.normalize("NFC", f).strip("/").split("/") for f in set(folders)}
    if len(paths) < 2:
        return None
    shared = len(
        list(takewhile(lambda level: len(set(level)) == 1, zip(*paths.values(), strict=False)))
    )
    if any(parts[shared:] in ([], [""]) for parts in paths.values()):
        notes.append("No labels, because some pictures are outside the sub-folders.")
        return None
    paths = {folder: parts[shared:] for folder, parts in paths.items()}
    for level in range(min(map(len, paths.values()))):
        stems = {parts[level].lower().partition(".")[0] for parts in paths.values()}
        if len(stems) > 1 and all(map(_SPLIT.fullmatch, stems)):
            notes.append(
                f"The folders {', '.join(sorted(stems))} are parts of one set, not classes."
            )
            paths = {f: parts[:level] + parts[level + 1 :] for f, parts in paths.items()}
            break
    classes = {folder: "/".join(parts) for folder, parts in paths.items()}
    if len(set(classes.values())) < 2 or "" in classes.values():
        return None
    notes.append(f"Labels are the names of the {len(set(classes.values()))} sub-folders.")
    return np.array([classes[folder] for folder in folders])
