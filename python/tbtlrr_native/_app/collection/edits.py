"""Reads what the user did in the file manager, by comparing the folder with the stored state."""

import os
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ..._io import SUFFIXES
from ..._store import Folder, Picture, State
from .classes import members_of, place, record_names, wanted_path
from .disk import LINK, Entry, Listing, content_of, inode_of, list_sorted_folder


@dataclass
class Edits:
    named: list[str] = field(default_factory=list)  # The names of renamed and new folders.
    placed: int = 0
    deleted: int = 0
    restored: int = 0
    others: list[str] = field(default_factory=list)  # Files that are no picture's copy.

    def __bool__(self) -> bool:
        return bool(self.named or self.placed or self.deleted or self.restored)


def read_edits(state: State, edits: Edits) -> None:
    """Brings `state` up to what is on disk, and adds what changed to `edits`."""
    listing = list_sorted_folder(state.root)
    in_transit = set(os.listdir(state.transit)) if state.transit.is_dir() else set()
    pictures = [p for key, p in state.pictures.items() if key not in in_transit]
    found = _find_copies(state, pictures, listing.files)
    folder_at = _match_folders(state, listing, found, edits)
    moves, placed = [], state.placed()
    for picture in pictures:
        entry = found.get(picture.key)
        if entry is None:
            if picture.lies_in is not None and not picture.is_left_out:
                picture.is_left_out, edits.deleted = True, edits.deleted + 1
            continue
        edits.restored += bool(picture.is_left_out)
        folder = folder_at[entry.directory]
        if folder.id != picture.lies_in:
            picture.came_from = None
            moves.append((picture, folder))
        elif picture.is_users and entry.stamp != picture.stamp and picture.key not in placed:
            picture.belongs_in = folder.id  # A killed run may have been about to move it.
        picture.lies_in, picture.file_name, picture.stamp = folder.id, entry.name, entry.stamp
        picture.is_left_out = False
    for folder in (folder_at[path] for path in edits.named):
        record_names(state, members_of(state, folder), folder, "file manager")
    place(state, moves, "file manager")
    edits.placed = len(moves)
    others = set(listing.files) - set(found.values())
    edits.others = sorted(f"{entry.directory}/{entry.name}" for entry in others)


def _find_copies(state: State, pictures: list[Picture], files: list[Entry]) -> dict[str, Entry]:
    """By their stamps, then by their contents, and last by their names, as edited ones."""
    found: dict[str, Entry] = {}
    by_stamp = {(p.file_name, p.stamp): p for p in pictures}
    # Of two files that could be one picture's, the one that has not moved comes first.
    places = {
        (state.folders[p.lies_in].path, p.file_name) for p in pictures if p.lies_in is not None
    }
    unknown = []
    for entry in sorted(files, key=lambda entry: entry[:2] not in places):
        picture = by_stamp.get((entry.name, entry.stamp))
        if picture is None or found.setdefault(picture.key, entry) != entry:
            unknown.append(entry)
    missing = [picture for picture in pictures if picture.key not in found]
    if missing and unknown:
        unknown = _find_by_content(state, missing, unknown, found)
        _find_edited(state, [p for p in missing if p.key not in found], unknown, found)
    return found


def _find_by_content(
    state: State, missing: list[Picture], files: list[Entry], found: dict[str, Entry]
) -> list[Entry]:
    """Returns the files that hold no picture of the collection."""
    marks = {mark: p for p in missing for mark in (p.content, p.key, p.stamp) if mark}
    sizes, unknown = {p.stamp.split()[0] for p in missing if p.stamp}, []
    for entry in files:
        picture, content = marks.get(entry.stamp), None
        is_link = entry.stamp.startswith(LINK)
        may_be_one = entry.name.lower().endswith(SUFFIXES) or entry.stamp.split()[0] in sizes
        if may_be_one and not (picture and is_link):
            content = content_of(state.root / entry.directory / entry.name)
            picture = marks.get(content or "")
        if picture is None and content not in state.pictures:
            unknown.append(entry)
        elif picture is not None and found.setdefault(picture.key, entry) == entry:
            was_link = (picture.stamp or "").startswith(LINK)
            is_another = entry.stamp != picture.stamp and (
                is_link or was_link or picture.is_left_out
            )
            picture.is_users |= picture.lies_in is None or (
                is_another and not (is_link and was_link)
            )
            picture.content = None if is_link else content
    return unknown


def _find_edited(
    state: State, missing: list[Picture], files: list[Entry], found: dict[str, Entry]
) -> None:
    by_name = defaultdict(list)
    for entry in files:
        by_name[entry.name].append(entry)
    shown = (picture for picture in missing if not picture.is_left_out)
    filed = [(p, state.folders[p.lies_in]) for p in shown if p.lies_in is not None]
    namesakes = Counter(picture.file_name for picture, _ in filed)
    for picture, folder in filed:
        entries = by_name[picture.file_name or ""]
        if len(entries) > 1 or namesakes[picture.file_name] > 1:
            entries = [entry for entry in entries if entry.directory == folder.path]
        for entry in entries:
            found[picture.key], picture.is_users = entry, True
            picture.content = content_of(state.root / entry.directory / entry.name)


def _match_folders(
    state: State, listing: Listing, found: dict[str, Entry], edits: Edits
) -> dict[str, Folder]:
    """Each directory's class. One that is new to the state is a new class."""
    # How many of each class's pictures lie in each directory.
    overlaps = Counter((state.pictures[key].lies_in, e.directory) for key, e in found.items())
    filled, directories = {number for number, _ in overlaps}, {path for _, path in overlaps}
    inode = inode_of(state.home) if state.home.exists() else None
    inodes_hold = state.settings.get("inode") == inode  # Not after a copy to another disk.
    state.settings["inode"] = inode
    path_of = {inode: path for path, inode in listing.inodes.items()}

    pairs = []  # The likeliest first.
    for folder in state.folders.values():
        path = path_of.get(folder.inode or "") if inodes_hold else None
        # The inode of a deleted directory is soon given to another.
        if path and (
            overlaps[folder.id, path] or (folder.id not in filled and path not in directories)
        ):
            pairs.append((folder, path))
    standing_first = sorted(state.folders.values(), key=lambda folder: folder.inode is None)
    pairs += [(f, f.path) for f in standing_first if f.path in listing.inodes]
    if not inodes_hold:
        pairs += [
            (state.folders[n], path) for (n, path), _ in overlaps.most_common() if n is not None
        ]

    folder_at: dict[str, Folder] = {}
    matched = set()
    for folder, path in pairs:
        if path not in folder_at and folder.id not in matched:
            folder_at[path] = folder
            matched.add(folder.id)
            if path != folder.path:
                _note_renaming(folder, path, edits)
    parents = {path.rpartition("/")[0] for path in listing.inodes} - directories
    for path in sorted(listing.inodes.keys() - folder_at.keys() - parents):
        folder_at[path] = state.add_folder(path, path)
        edits.named.append(path)
    for folder in state.folders.values():
        is_there = folder_at.get(folder.path) is folder
        folder.inode = listing.inodes[folder.path] if is_there else None
    return folder_at


def _note_renaming(folder: Folder, path: str, edits: Edits) -> None:
    # A run may have been killed just after it renamed the directory itself.
    if not (folder.needs_renaming and path == wanted_path(folder.name, folder.id)):
        folder.name = path
        edits.named.append(path)
    folder.path, folder.needs_renaming = path, False
