"""The true labels of picture files: their folders' names, or a CSV file."""

import os
import posixpath
import re
import unicodedata
from itertools import takewhile
from pathlib import Path

import numpy as np

from ..._base import Array
from ..image_set import Request
from ..sheets import labels_from_sheet, sheet_named
from .sources import is_archive

_SPLIT = re.compile(
    r"(.*[ _-])?(train|training|test|testing|val|valid|validation|dev|eval)"
    r"([ _-]?(set|data|images|\d+))?"
)


def picture_labels(names: list[str], request: Request, notes: list[str]) -> Array | None:
    if request.labels == "none":
        return None
    if request.labels is None:
        return _from_folders(_folders_within_inputs(names, request), notes)
    file = sheet_named(request)
    if file is None:
        problem = f"the labels of pictures are 'none' or a CSV file, not {request.labels!r}"
        raise request.error(problem, "labels")
    return labels_from_sheet(file, names, request, notes)


def folder_labels(folders: list[str], notes: list[str]) -> list[str | None]:
    """For a tree of class folders, in which a picture outside them has no label."""
    inner = [folder for folder in folders if folder]
    found = _from_folders(inner, []) if inner else None
    label_of = dict(zip(inner, inner if found is None else found.tolist(), strict=True))
    if outside := len(folders) - len(inner):
        notes.append(f"{outside:,} picture(s) are in no class folder, and have no label.")
    return [label_of.get(folder) for folder in folders]


def _folders_within_inputs(names: list[str], request: Request) -> list[str]:
    """Two input folders are two places, and no classes."""
    root, folders = request.root, [posixpath.dirname(name) for name in names]
    inputs = (Path(os.path.abspath(path)) for path in request.paths)
    inner_inputs = (path for path in inputs if path != root and path.is_relative_to(root))
    own = {p.relative_to(root).as_posix() for p in inner_inputs if p.is_dir() or is_archive(p)}

    def within(folder: str) -> str:
        start = max(
            (name for name in own if f"{folder}/".startswith(f"{name}/")), key=len, default=""
        )
        return folder[len(start) :]

    inner = {folder: within(folder) for folder in set(folders)}
    return [inner[folder] for folder in folders]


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
