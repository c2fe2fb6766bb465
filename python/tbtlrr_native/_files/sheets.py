"""A CSV file that gives some images a label each: true labels, or a user's answers."""

import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from .delimited import read_text, split_rows
from .headings import LABEL_NAMES, NAME_HEADINGS
from .image_set import Request
from .names import plain_name

_GIVEN_TO = ("image", "group", "cluster", "model")


@dataclass(frozen=True)
class Sheet:
    labels: dict[int, str]  # By the image's index. A later line replaces an earlier one.
    unknown: list[str]  # Names that are not in the input.
    notes: list[str]
    # From a report's file: what a label was given to, where that was not the image itself.
    given_to: dict[int, str] = field(default_factory=dict)


def read_sheet(path: Path, names: Sequence[str], encoding: str | None = None) -> Sheet:
    """The names are in the column that matches most of `names`."""
    request, notes = Request((path,), encoding=encoding), list[str]()
    text, finder = read_text(request, notes), _Finder(names)

    def fit(delimiter: str) -> int:
        """Names and labels may hold any of the marks, so they cannot just be counted."""
        with suppress(ValueError):
            start = [
                [*map(_text, cells)]
                for _, cells in islice(split_rows(text, delimiter, request), 50)
            ]
            return sum(
                _is_header(row, finder)
                + (len(row) > 1 and any(finder.find(cell) for cell in row if cell))
                for row in start
            )
        return -1

    rows = [
        (line, [*map(_text, cells)])
        for line, cells in split_rows(text, max(",;\t|", key=fit), request)
    ]
    if not rows:
        return Sheet({}, [], notes)
    width = max(len(cells) for _, cells in rows)
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    start = next((i for i, (_, cells) in enumerate(rows[:20]) if _is_header(cells, finder)), -1)
    header = [cell.lower() for cell in rows[start][1]] if start >= 0 else [""] * width
    rows = rows[start + 1 :]
    name_column, label_column = _columns(header, [cells for _, cells in rows], finder, request)
    labels, unknown, given_to = {}, [], {}
    for line, cells in rows:
        name, label = cells[name_column], cells[label_column]
        if start >= 0 and any(cells[max(i for i, h in enumerate(header) if h) + 1 :]):
            raise request.error(f"line {line} has more cells than the header. Quote its text")
        if not label:
            continue
        found = finder.find(name)
        if len(found) > 1:
            raise request.error(
                f"line {line}: {name!r} could be {names[found[0]]!r} or {names[found[1]]!r}"
            )
        source = cells[header.index("given_to")].lower() if "given_to" in header else ""
        if source and source not in _GIVEN_TO:
            raise request.error(f"line {line}: given_to is {source!r}, not one of {_GIVEN_TO}")
        if found:
            labels[found[0]], given_to[found[0]] = label, source or "image"
        else:
            unknown.append(name)
    return Sheet(labels, unknown, notes, {i: to for i, to in given_to.items() if to != "image"})


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=\s*'*[=+\-@])", "", unicodedata.normalize("NFC", cell.strip()))


class _Finder:
    """Finds an image by its name, or failing that by a looser and looser form of it."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        self._ends: dict[str, list[int]] = defaultdict(list)
        for index, name in enumerate(names):
            self._exact[plain_name(name)].append(index)
            endings = self._endings(name)
            self._loose[endings[0]].append(index)
            for form in {*endings, *(posixpath.splitext(ending)[0] for ending in endings)}:
                self._ends[form].append(index)

    @staticmethod
    def _endings(name: str) -> list[str]:
        parts = plain_name(name).casefold().replace("\\", "/").split("/")
        return ["/".join(parts[start:]) for start in range(len(parts))]

    def find(self, name: str) -> list[int]:
        endings = self._endings(name)
        within = (self._loose[ending] for ending in endings if ending in self._loose)
        return (
            self._exact.get(plain_name(name))
            or self._loose.get(endings[0])
            or self._ends.get(endings[0])
            or next(within, [])
        )


def _is_header(cells: list[str], finder: _Finder) -> bool:
    headings = [cell.lower() for cell in cells if cell]
    known = any(NAME_HEADINGS.fullmatch(h) or h in LABEL_NAMES for h in headings)
    return known and len(headings) > 1 and not any(finder.find(cell) for cell in cells if cell)


def _columns(
    header: list[str], rows: list[list[str]], finder: _Finder, request: Request
) -> tuple[int, int]:
    used = [c for c, heading in enumerate(header) if heading or any(row[c] for row in rows)]
    if len(used) < 2:
        raise request.error("it needs two columns, name and label")
    labelled = [c for c in used if header[c] == "label"] or [
        c for c in used if header[c] in (*LABEL_NAMES, "cluster_name")
    ]

    def claim(column: int) -> tuple[bool, int]:
        return header[column] == "name", len(
            {row[column] for row in rows[:500] if finder.find(row[column])}
        )

    name_column = max((c for c in used if c not in labelled[:1]), key=claim)
    others = labelled or [column for column in used if column != name_column]
    if len(others) != 1:
        raise request.error("it is not clear which column has the labels. Head that one 'label'")
    return name_column, others[0]
