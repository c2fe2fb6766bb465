"""What bringing the folders up to date will change, worked out before it does."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._store import Folder, State
from .classes import wanted_path


class Move(NamedTuple):
    file: str
    source: str
    target: str


@dataclass(frozen=True)
class Changes:
    new: dict[str, int] = field(default_factory=dict)  # By folder.
    in_new_groups: int = 0
    new_groups: int = 0
    moves: list[Move] = field(default_factory=list)
    renamed: list[tuple[str, str]] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(self.new.values()) + len(self.moves) + len(self.renamed)

    def __str__(self) -> str:
        groups = "a new group" if self.new_groups < 2 else f"{self.new_groups} new groups"
        new, moved = sum(self.new.values()), len(self.moves)
        return f"{new:,} new, {self.in_new_groups:,} in {groups}, {moved:,} moved"


def coming_path(folder: Folder) -> str:
    return wanted_path(folder.name, folder.id) if folder.needs_renaming else folder.path


def changes_of(state: State, present: Container[str]) -> Changes:
    """`present` has the keys of the originals."""
    new, moves, filled = Counter[int](), [], set()
    coming = {number: coming_path(folder) for number, folder in state.folders.items()}
    for picture in state.pictures.values():
        if picture.is_left_out or picture.belongs_in is None:
            continue
        if (picture.content != picture.key or picture.is_users) and picture.key not in present:
            continue  # There is nothing to file it from.
        if picture.lies_in is None:
            new[picture.belongs_in] += 1
            continue
        filled.add(picture.belongs_in)
        if picture.came_from or picture.lies_in != picture.belongs_in:
            source = picture.came_from or state.folders[picture.lies_in].path
            moves.append(Move(picture.file_name or "", source, coming[picture.belongs_in]))
    groups = [n for n in new if n not in filled and state.folders[n].name is None]
    standing = (folder for folder in state.folders.values() if folder.inode)
    renamed = [(f.path, coming[f.id]) for f in standing if f.path != coming[f.id]]
    moves.sort(key=lambda move: (move.target, move.source, move.file))
    by_folder = {coming[number]: count for number, count in sorted(new.items())}
    return Changes(by_folder, sum(new[number] for number in groups), len(groups), moves, renamed)
