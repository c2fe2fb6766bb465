"""One file for each finished piece of work, so that a run can be resumed."""

import csv
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from common import Array

Rows = list[dict[str, Any]]


def read(path: Path) -> Rows:
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def write(path: Path, rows: Rows) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".part")
    with partial.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    partial.replace(path)


def once(folder: Path, experiment: str, key: dict[str, object], work: Callable[[], Rows]) -> Rows:
    """The rows of `work`, each with `key`, computed only if they are not stored yet."""
    name = re.sub(r"[^\w.]+", "-", " ".join(map(str, key.values())))
    path = folder / "parts" / experiment / f"{name}.csv"
    if not path.exists():
        write(path, [key | row for row in work()])
        print(f"finished {experiment}: {name}", flush=True)
    return read(path)


def collect(folder: Path, experiment: str) -> Rows:
    return [
        row for path in sorted((folder / "parts" / experiment).glob("*.csv")) for row in read(path)
    ]


def once_arrays(
    folder: Path, experiment: str, name: str, work: Callable[[], dict[str, Array]]
) -> None:
    path = folder / "parts" / experiment / f"{name}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.with_suffix(".part").open("wb") as stream:
            np.savez(stream, **work())
        path.with_suffix(".part").replace(path)
        print(f"finished {experiment}: {name}", flush=True)


def collect_arrays(folder: Path, experiment: str) -> dict[str, dict[str, Array]]:
    found = {}
    for path in (folder / "parts" / experiment).glob("*.npz"):
        with np.load(path) as arrays:
            found[path.stem] = dict(arrays)
    return found


def grouped(rows: Rows, *keys: str) -> dict[tuple[str, ...], Rows]:
    groups: dict[tuple[str, ...], Rows] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def column(rows: Rows, name: str) -> Array:
    return np.array([float(row[name]) for row in rows])
