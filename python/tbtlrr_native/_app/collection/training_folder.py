"""A folder of classes that torchvision's ImageFolder and Hugging Face's datasets load as it is."""

import re
from pathlib import Path

from ..._io import copy_file, file_of, folded, free_name, free_path, safe_part
from .filing import as_png
from .sorter import Sorter
from .taking_out import Row
from .unsure import UNSURE

_READ_BY_BOTH = (".jpg", ".jpeg", ".png", ".ppm", ".bmp", ".pgm", ".tif", ".tiff", ".webp")
_JPEGS = (".jpe", ".jfif", ".mpo")
# In any name, datasets takes these words for a part of the set, unless they have a capital.
_SPLIT = re.compile(
    r"(?<![^-._ 0-9])(train|training|validation|valid|dev|val|test|testing|eval|evaluation)"
    r"(?![^-._ 0-9])"
)


def write_training_folder(root: Path, sorter: Sorter, rows: list[Row], notes: list[str]) -> None:
    """Formats that either library would pass over are written as PNG."""
    data, folder_of, taken = sorter.images(), dict[str, str](), set[str]()
    for name in sorted({row.name for row in rows}):
        folder_of[name] = free_name(_loadable(name or UNSURE), "", taken)
        taken.add(folded(folder_of[name]))
        if name and folder_of[name] != name:
            notes.append(f"The class {name} is in the folder {folder_of[name]}.")
    for row in rows:
        file, own = (
            file_of(data, row.image),
            Path(_loadable(data.names[row.image].rpartition("/")[2])),
        )
        place, suffix = root / folder_of[row.name], own.suffix.lower()
        if file is not None and suffix in _READ_BY_BOTH + _JPEGS:
            copy_file(
                file, free_path(place / own.with_suffix(".jpg" if suffix in _JPEGS else suffix))
            )
        else:
            free_path(place / f"{own}.png").write_bytes(
                as_png(data.images, row.image, sorter.originals)
            )


def _loadable(name: str) -> str:
    """datasets also passes over whatever begins with two underscores."""
    return re.sub("^__+", "_", _SPLIT.sub(lambda word: word[0].capitalize(), safe_part(name)))
