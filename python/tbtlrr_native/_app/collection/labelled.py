"""The labels in a tree of class folders, as answers. The tree is only read."""

import hashlib
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ..._base import Stack
from ..._io import File, PictureFiles, folder_labels, name_as_text, plain_name
from .originals import Originals


class Labels(NamedTuple):
    folder: Path
    changed: float  # When a picture was last put into one of its folders.
    names: dict[str, str]  # By the picture's key.


def read_labels(folder: Path, originals: Originals, notes: list[str]) -> Labels:
    images: Stack = originals.data.images
    root, inside = folder.resolve(), dict[int, Path]()
    places: dict[Path, Path] = {}
    for index, item in enumerate(images.items if isinstance(images, PictureFiles) else ()):
        if isinstance(item.source, File):
            parent = item.source.path.parent
            if parent not in places:
                places[parent] = (
                    root / parent.relative_to(folder)
                    if parent.is_relative_to(folder)
                    else parent.resolve()
                )
            if places[parent].is_relative_to(root):
                inside[index] = places[parent]
    paths = ["/".join(place.relative_to(root).parts) for place in inside.values()]
    given = defaultdict[str, set[str]](set)
    for index, label in zip(inside, folder_labels(paths, notes), strict=True):
        if label is not None:
            given[originals.keys[index]].add(plain_name(name_as_text(label)) or "_")
    if not given:
        raise ValueError(f"{folder} has no picture in a sub-folder, so it holds no labels")
    names = {key: labels.pop() for key, labels in given.items() if len(labels) == 1}
    if torn := [key for key in given if key not in names]:
        example = originals.data.names[originals.index_of[torn[0]]]
        notes.append(
            f"{len(torn):,} picture(s), such as {example}, are in two classes, and have no label."
        )
    return Labels(folder, max(place.stat().st_mtime for place in set(inside.values())), names)


def mark_of(labelled: list[Labels]) -> str:
    """Changes when a label does."""
    return hashlib.sha256(
        ascii([sorted(each.names.items()) for each in labelled]).encode()
    ).hexdigest()
