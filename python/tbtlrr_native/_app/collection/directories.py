"""Which directory of a sorted folder is which class, after the user may have renamed some."""

import re
import unicodedata
from collections import Counter

from ..._io import name_as_text
from ..._store import Folder, State
from .classes import wanted_path
from .disk import Entry, Listing, inode_of


def match_folders(
    state: State, listing: Listing, found: dict[str, Entry]
) -> tuple[dict[str, Folder], list[str]]:
    """Each directory's class, and those that have just been named. `found` has the copies.

    A directory that is new to the state is a new class.
    """
    folder_at, matched, named = dict[str, Folder](), set[int](), []
    for folder, path in _likeliest_pairs(state, listing, found):
        if path not in folder_at and folder.id not in matched:
            folder_at[path] = folder
            matched.add(folder.id)
            if path != folder.path:
                named += _follow_renaming(folder, path)
    with_files = {entry.directory for entry in found.values()}
    parents = {path.rpartition("/")[0] for path in listing.inodes} - with_files
    for path in sorted(listing.inodes.keys() - folder_at.keys() - parents):
        if state.is_recovered and (numbered := re.fullmatch(r"cluster_(\d{2,9})(-\d+)?", path)):
            state.settings["next_folder"] = max(
                state.settings.get("next_folder", 0), int(numbered[1])
            )
            folder_at[path] = state.add_folder(path)
        else:
            folder_at[path] = state.add_folder(path, name_as_text(path))
            named.append(path)
    for folder in state.folders.values():
        is_there = folder_at.get(folder.path) is folder
        folder.inode = listing.inodes[folder.path] if is_there else None
    return folder_at, named


def _likeliest_pairs(
    state: State, listing: Listing, found: dict[str, Entry]
) -> list[tuple[Folder, str]]:
    """By inode, then by path, and then by the pictures in them."""
    # How many of each class's pictures lie in each directory.
    overlaps = Counter((state.pictures[key].lies_in, e.directory) for key, e in found.items())
    filled, directories = {number for number, _ in overlaps}, {path for _, path in overlaps}
    sizes = Counter(p.lies_in for p in state.pictures.values() if not p.is_left_out)
    inode, path_of = (
        inode_of(state.home) if state.home.exists() else None,
        {i: p for p, i in listing.inodes.items()},
    )
    # They change in a copy to another disk, and some shares give every directory the same.
    inodes_hold = state.settings.get("inode") == inode and len(path_of) == len(listing.inodes)
    state.settings["inode"] = inode

    pairs = []
    for folder in state.folders.values():
        path = path_of.get(folder.inode or "") if inodes_hold else None
        # The inode of a deleted directory is soon given to another.
        if path and (
            overlaps[folder.id, path] or (folder.id not in filled and path not in directories)
        ):
            pairs.append((folder, path))
    standing_first = sorted(state.folders.values(), key=lambda folder: folder.inode is None)
    pairs += [(f, f.path) for f in standing_first if f.path in listing.inodes]
    # On a FAT stick, a longer name can give a directory another inode.
    return pairs + [
        (state.folders[number], path)
        for (number, path), count in overlaps.most_common()
        if number is not None and (2 * count > sizes[number] or not inodes_hold)
    ]


def _follow_renaming(folder: Folder, path: str) -> list[str]:
    """Returns the path if the user gave it."""
    # A run may have been killed just after it renamed the directory itself.
    own = [folder.path, *[wanted_path(folder.name, folder.id)] * folder.needs_renaming]
    # And a Mac's disk may spell accents its own way.
    is_named = unicodedata.normalize("NFC", path) not in (
        unicodedata.normalize("NFC", p) for p in own
    )
    folder.path, folder.needs_renaming = path, False
    if is_named:
        folder.name = name_as_text(path)
    return [path] * is_named
