"""Reads what the user did in the file manager, by comparing the folder with the stored state."""

import os
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ..._io import SUFFIXES, digest_of_file
from ..._store import Picture, State
from .classes import REBUILT, members_of, place, record_names
from .directories import match_folders
from .disk import EMPTY, LINK, Entry, content_of, list_sorted_folder

FILE_MANAGER = "file manager"


@dataclass
class Edits:
    named: list[str] = field(default_factory=list)  # The names of renamed and new folders.
    placed: int = 0
    deleted: int = 0
    restored: int = 0
    emptied: int = 0  # Copies that have lost their bytes, as in a power cut.
    others: list[str] = field(default_factory=list)  # Files that are no picture's copy.

    def __bool__(self) -> bool:
        return bool(self.named or self.placed or self.deleted or self.restored or self.emptied)


def read_edits(state: State, edits: Edits) -> None:
    """Brings `state` up to what is on disk, and adds what changed to `edits`."""
    listing = list_sorted_folder(
        state.root, {picture.file_name for picture in state.pictures.values()}
    )
    in_transit = set(os.listdir(state.transit)) if state.transit.is_dir() else set()
    pictures = [p for key, p in state.pictures.items() if key not in in_transit]
    found = _find_copies(state, pictures, listing.files)
    folder_at, named = match_folders(state, listing, found)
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
    # The latest that the edits can have been made. Some disks do not date their directories.
    changed = max(listing.times, default=0)
    when = changed if state.last_saved < changed < time.time() else None
    for folder in (folder_at[path] for path in named):
        record_names(state, members_of(state, folder), folder, FILE_MANAGER, when)
    place(state, moves, REBUILT if state.is_recovered else FILE_MANAGER, when)
    edits.named += named
    edits.placed += len(moves)
    edits.emptied = sum(entry.stamp.startswith(EMPTY) for entry in found.values())
    others = set(listing.files) - set(found.values())
    edits.others = sorted(f"{entry.directory}/{entry.name}" for entry in others)


def _find_copies(state: State, pictures: list[Picture], files: list[Entry]) -> dict[str, Entry]:
    """By their stamps, then by their bytes or pixels, and last by their names, as edited ones."""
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
    by_pixels = {picture.pixels: picture for picture in missing if picture.pixels}
    sizes, unknown = {p.stamp.split()[0] for p in missing if p.stamp}, []
    for entry in files:
        picture, content = marks.get(entry.stamp), None
        is_link = entry.stamp.startswith(LINK)
        may_be_one = entry.name.lower().endswith(SUFFIXES) or entry.stamp.split()[0] in sizes
        if may_be_one and not (picture and is_link):
            content = content_of(path := state.root / entry.directory / entry.name)
            picture = marks.get(content or "")
            if (
                picture is None and by_pixels and content not in state.pictures
            ):  # Its tags may differ.
                picture = by_pixels.get((digest_of_file(path) or b"").hex())
        if picture is None and content not in state.pictures:
            unknown.append(entry)
        elif picture is not None and found.setdefault(picture.key, entry) == entry:
            was_link = (picture.stamp or "").startswith(LINK)
            is_another = entry.stamp != picture.stamp and (
                is_link or was_link or picture.is_left_out
            )
            is_put_there = picture.lies_in is None or (is_another and not (is_link and was_link))
            picture.is_users |= is_put_there and not state.is_recovered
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
            found[picture.key], picture.is_users = entry, not entry.stamp.startswith(EMPTY)
            picture.content = content_of(state.root / entry.directory / entry.name)
