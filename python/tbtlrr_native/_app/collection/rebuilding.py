"""Whether a folder without a state is one that `tbtlrr sort` filled."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..._io import STATE_FOLDER, SUFFIXES, is_hidden
from .disk import content_of, digest_of_bytes, is_clutter, list_sorted_folder
from .inputs import pictures_in

_ENOUGH_COPIES = 10  # Fewer, among many more pictures, are somebody's choice of favourites.


def require_sortable(root: Path, inputs: Sequence[Path]) -> None:
    """It must be new or empty, have its hidden folder, or mostly hold copies of the input."""
    if os.path.lexists(root) and not root.is_dir():
        raise NotADirectoryError(f"cannot sort into {root}: it is not a folder")
    names = os.listdir(root) if root.exists() else []
    visible = [name for name in names if not (is_hidden(name) or is_clutter(name))]
    if visible and STATE_FOLDER not in names and not _holds_copies(root, inputs):
        raise FileExistsError(
            f"cannot sort into {root}: it holds {min(visible)!r}, and is not a folder that "
            f"`tbtlrr sort` keeps. Give a new or empty one; or if it was one, make an empty folder "
            f"{STATE_FOLDER} in it"
        )


def _holds_copies(root: Path, inputs: Sequence[Path]) -> bool:
    held = (root / entry.directory / entry.name for entry in list_sorted_folder(root).files)
    copies = [path for path in held if path.name.lower().endswith(SUFFIXES) and path.is_file()]
    if not (copies and inputs):
        return False
    output, sizes = root.resolve(), {path.stat().st_size for path in copies}
    files = [f for f in pictures_in(inputs) if not f.path.parent.resolve().is_relative_to(output)]
    digests = {digest_of_bytes(f) for f in files if f.path.is_file() and f.size() in sizes}
    count = sum(content_of(path) in digests for path in copies) if digests else 0
    return 2 * count > len(copies) and count >= min(_ENOUGH_COPIES, len(files) / 2)
