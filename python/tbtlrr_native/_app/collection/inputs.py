"""The places that a sorted folder takes its pictures from. None is forgotten or changed unasked."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..._io import SUFFIXES, File, Request, list_files, local_name
from ..._store import State
from .disk import digest_of_bytes


class Input(NamedTuple):
    way: str  # From the sorted folder, for when both have moved.
    path: str  # Whole, for when only the sorted folder has.
    mark: int | None = None  # A folder's inode or a file's size, which a move leaves as it is.
    is_labelled: bool = False  # Whether its folders are classes.

    @classmethod
    def at(cls, path: Path, root: Path, is_labelled: bool = False) -> "Input":
        return cls(way_to(path, root), os.path.abspath(path), _mark_of(path), is_labelled)


def way_to(path: Path, start: Path) -> str:
    """A relative path, unless it is on another drive."""
    real = path.parent.resolve() / path.name
    try:
        return os.path.relpath(real, start.resolve())
    except ValueError:
        return str(real)


def beside(root: Path, way: str) -> Path:
    return Path(os.path.normpath(root.resolve() / local_name(way)))


def stored_inputs(state: State) -> list[Input]:
    """Each at its place of today, or else where it was last seen."""
    inputs = []
    for entry in (Input(*fields) for fields in state.settings.get("inputs", [])):
        last, moved = Path(local_name(entry.path)), beside(state.root, entry.way)
        has_moved = moved.resolve() != last.resolve() and _is_the_input(moved, entry, state)
        place = moved if has_moved else last
        inputs.append(
            Input.at(place, state.root, entry.is_labelled)
            if place.exists()
            else entry._replace(path=str(last))
        )
    return inputs


def remember_inputs(
    state: State,
    given: Sequence[Path],
    labelled: Sequence[Path],
    forgotten: Sequence[Path],
    notes: list[str],
) -> tuple[Path, ...]:
    """Adds to the stored ones and takes from them. Returns those that can be read today."""
    output = state.root.resolve()
    for path in labelled:
        if not path.is_dir() or path.resolve().is_relative_to(output):
            raise ValueError(
                f"--labelled is {path}, but it must be a folder, and outside {state.root}"
            )
    outside = [path for path in given if not path.resolve().is_relative_to(output)]
    if given and not outside:
        raise ValueError(f"cannot read {given[0]}: it is within the output, {state.root}")
    if len(outside) < len(given):  # A pattern such as photos/* takes in photos/sorted.
        notes.append(f"Passed over {len(given) - len(outside):,} input(s) within {state.root}.")
    entries = [*stored_inputs(state), *(Input.at(path, state.root) for path in outside)]
    entries += [Input.at(path, state.root, is_labelled=True) for path in labelled]
    # Giving a labelled input again, as a plain one, leaves it labelled.
    known = {Path(e.path).resolve(): e for e in [*entries, *(e for e in entries if e.is_labelled)]}
    for path in forgotten:
        if known.pop(path.resolve(), None) is None:
            raise ValueError(f"cannot forget {path}: it is no input. --list-inputs shows them")
    present = {real: entry for real, entry in known.items() if real.exists()}
    absent = [entry.path for real, entry in known.items() if real not in present]
    if absent and not present:
        raise FileNotFoundError(f"the input {absent[0]} is gone. Give its new place")
    if forgotten and not present:
        raise ValueError(f"that would leave {state.root} with no input: name another as well")
    if not present:
        raise ValueError(f"{state.root} remembers no input: name the pictures to sort")
    if absent:
        notes.append(
            f"{len(absent):,} input(s), such as {absent[0]}, are not there now. They are read "
            "again once they are back; --forget-input drops one."
        )
    state.settings["inputs"] = [list(entry) for entry in known.values()]
    outermost = (real for real in present if present.keys().isdisjoint(real.parents))
    return tuple(Path(present[real].path) for real in outermost)


def labelled_inputs(state: State) -> list[Path]:
    """Those that `remember_inputs` found to be there."""
    entries = (Input(*fields) for fields in state.settings["inputs"])
    return [
        Path(entry.path) for entry in entries if entry.is_labelled and os.path.isdir(entry.path)
    ]


def pictures_in(places: Sequence[Path]) -> list[File]:
    files = list_files(Request(tuple(places)), [])
    return [file for name, file in files.items() if name.lower().endswith(SUFFIXES)]


def _mark_of(path: Path) -> int:
    return path.stat().st_ino if path.is_dir() else path.stat().st_size


def _is_the_input(place: Path, entry: Input, state: State) -> bool:
    """Whether it moved along with the sorted folder, or merely lies where it would then be."""
    if not place.exists():
        return False
    with suppress(ValueError):  # It cannot be read.
        if not (files := pictures_in([place])):  # It may be an array.
            return place.is_file() and entry.mark in (None, _mark_of(place))
        if place.name == Path(entry.path).name or entry.mark == _mark_of(place):
            return any(_are_known(files, state))
        return not os.path.exists(entry.path) and all(_are_known(files, state))
    return False


def _are_known(files: list[File], state: State) -> Iterator[bool]:
    """Sizes come first, so that a stranger's files are hardly read."""
    sizes = {original.stamp.split()[0] for original in state.originals.values()}
    digests = {original.digest for original in state.originals.values()} | state.pictures.keys()
    sizes |= {picture.stamp.split()[0] for picture in state.pictures.values() if picture.stamp}
    for file in files:
        may_be = file.member is not None or str(file.size()) in sizes
        yield may_be and digest_of_bytes(file) in digests
