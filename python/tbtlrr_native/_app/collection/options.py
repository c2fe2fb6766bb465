"""The inputs and options of a sorted folder, which need be given only once."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._io import Request
from ..._store import State


@dataclass(frozen=True)
class Options:
    request: Request
    clusters: int | str = "auto"
    regroups: bool = False  # Whether `clusters` differs from the last run's.
    link: bool = False
    estimator: Mapping[str, Any] = field(default_factory=dict)  # For AutoTBTLRR.


def remembered_options(
    state: State,
    inputs: Sequence[Path],
    given: Mapping[str, Any],
    threads: int,
    verbose: bool,
    notes: list[str],
) -> Options:
    """`given` replaces what was stored; None in it leaves that. Inputs add to the stored ones."""
    before = state.settings.get("options", {})
    given = {name: value for name, value in given.items() if value is not None}
    if "backbone" in given and os.path.exists(given["backbone"]):
        given["backbone"] = _both_ways(Path(given["backbone"]), state.root)
    state.settings["options"] = before | given
    options: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in state.settings["options"].items()
    }
    clusters, link = options.pop("clusters", "auto"), options.pop("link", False)
    backbone = options.pop("backbone", "auto")
    if isinstance(backbone, tuple):
        backbone = str(_found(backbone, state.root) or backbone[-1])
    estimator = {
        "backbone": None if backbone == "none" else backbone,
        "backbone_size": options.pop("backbone_size", None),
        "cache": options.pop("cache", True),
        "random_state": options.pop("seed", 0),
        "n_jobs": threads,
        "verbose": verbose,
    }
    paths = _inputs(state, inputs, notes)
    request = Request(paths, labels="none", threads=threads, verbose=verbose, **options)
    regroups = bool(state.pictures) and clusters != before.get("clusters", "auto")
    return Options(request, clusters, regroups, link, estimator)


def _inputs(state: State, given: Sequence[Path], notes: list[str]) -> tuple[Path, ...]:
    output = state.root.resolve()
    outside = [path for path in given if not path.resolve().is_relative_to(output)]
    if given and not outside:
        raise ValueError(f"cannot read {given[0]}: it is within the output, {state.root}")
    if len(outside) < len(given):  # A pattern such as photos/* takes in photos/sorted.
        notes.append(f"Passed over {len(given) - len(outside):,} input(s) within {state.root}.")
    stored = [(ways[-1], _found(ways, state.root)) for ways in state.settings.get("inputs", [])]
    if gone := [last_seen for last_seen, path in stored if path is None]:
        if not given:
            raise FileNotFoundError(f"the input {gone[0]} is gone. Give its new place")
        notes.append(f"{len(gone):,} earlier input(s), such as {gone[0]}, are gone.")
    elif not given and not stored:
        raise ValueError(
            f"nothing has been sorted into {state.root} yet: name the pictures to sort"
        )
    paths = [*(path for _, path in stored if path is not None), *outside]
    distinct = {path.resolve(): Path(os.path.abspath(path)) for path in paths}
    inputs = tuple(
        path for real, path in distinct.items() if distinct.keys().isdisjoint(real.parents)
    )
    state.settings["inputs"] = [_both_ways(path, state.root) for path in inputs]
    return inputs


def _both_ways(path: Path, root: Path) -> list[str]:
    """From the sorted folder, for when both have moved; and whole, for when only it has."""
    return [way_to(path, root), os.path.abspath(path)]


def way_to(path: Path, start: Path) -> str:
    """A relative path, unless it is on another drive."""
    real = path.parent.resolve() / path.name
    try:
        return os.path.relpath(real, start.resolve())
    except ValueError:
        return str(real)


def _found(ways: Sequence[str], root: Path) -> Path | None:
    places = (Path(os.path.normpath(root.resolve() / way)) for way in ways)
    return next((place for place in places if place.exists()), None)
