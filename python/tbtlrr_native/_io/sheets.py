"""A CSV file that gives some images a label each: true labels, or a user's answers."""

import os
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from .._base import Array
from .delimited import read_text, split_rows, to_labels
from .headings import LABEL_NAMES, NAME_HEADINGS
from .image_set import Request
from .names import NameFinder, path_parts

_GIVEN_TO = ("image", "group", "cluster", "model")


@dataclass(frozen=True)
class Sheet:
    labels: dict[int, str]  # By the image's index. A later line replaces an earlier one.
    unknown: list[str]  # Names that are not in the input.
    notes: list[str]
    # From a report's file: what a label was given to, where that was not the image itself.
    given_to: dict[int, str] = field(default_factory=dict)

    def unknown_names(self, path: object) -> str:
        """A sentence about them, if there are any."""
        listed = ", ".join(map(repr, self.unknown[:20])) + (", ..." if self.unknown[20:] else "")
        return listed and f"{len(self.unknown)} name(s) in {path} are not in the input: {listed}"


def read_sheet(
    path: Path, names: Sequence[str], encoding: str | None = None, root: Path = Path()
) -> Sheet:
    """The names are in the column that matches most of `names`, which are within `root`."""
    request, notes = Request((path,), encoding=encoding), list[str]()
    text, finder = read_text(request, notes), NameFinder(names)

    def fit(delimiter: str) -> int:
        """Names and labels may hold any of the marks, so they cannot just be counted."""
        with suppress(ValueError):
            first = islice(split_rows(text, delimiter, request), 50)
            start = [[*map(_text, cells)] for _, cells in first]
            naming = (len(row) > 1 and any(map(finder.find, filter(None, row))) for row in start)
            return sum(naming) + sum(_is_header(row, finder) for row in start)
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
    header = [re.sub(r"^given[ -]?to$", "given_to", heading) for heading in header]
    rows = rows[start + 1 :]
    name_column, label_column = _columns(header, [cells for _, cells in rows], finder, request)
    lines, unknown = [], []
    for number, cells in rows:
        name, label = cells[name_column], cells[label_column]
        if start >= 0 and any(cells[max(i for i, h in enumerate(header) if h) + 1 :]):
            raise request.error(f"line {number} has more cells than the header. Quote its text")
        source = cells[header.index("given_to")].lower() if "given_to" in header else ""
        if source and source not in _GIVEN_TO:
            raise request.error(f"line {number}: given_to is {source!r}, not one of {_GIVEN_TO}")
        found = finder.find(name) if label else []
        if len(found) > 1:
            raise request.error(
                f"line {number}: {name!r} could be {names[found[0]]!r} or {names[found[1]]!r}"
            )
        if found:
            above = tuple(path_parts(name)[: -len(path_parts(names[found[0]]))])
            lines.append(_Line(number, name, found[0], above, label, source or "image"))
        elif label:
            unknown.append(name)
    own = _own_lines(lines, path_parts(root.absolute().as_posix()), request)
    unknown += [line.name for line in sorted(set(lines) - set(own))]
    last = {line.image: line for line in own}.values()
    given_to = {line.image: line.given_to for line in last if line.given_to != "image"}
    return Sheet({line.image: line.label for line in last}, unknown, notes, given_to)


class _Line(NamedTuple):
    number: int
    name: str
    image: int
    above: tuple[str, ...]  # The folders that it names above the image's own name.
    label: str
    given_to: str


def _own_lines(lines: list[_Line], root: list[str], request: Request) -> list[_Line]:
    """Without the lines about files of the same names elsewhere, such as test/ for train/."""

    def likeness(above: tuple[str, ...]) -> int:
        pairs = zip(reversed(above), reversed(root), strict=False)
        shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
        return len(root) + 1 if shared == len(above) else shared

    scores = {above: likeness(above) for above in {line.above for line in lines} if above}
    own = [line for line in lines if not line.above or scores[line.above] == max(scores.values())]
    doubtful = {line for line in own if line.above and scores[line.above] <= len(root)}
    named_exactly = {line.image for line in own if line not in doubtful}
    own = [line for line in own if line not in doubtful or line.image not in named_exactly]
    elsewhere: dict[int, _Line] = {}  # The folder may have moved, but not from two places.
    for line in (line for line in own if line in doubtful):
        if (first := elsewhere.setdefault(line.image, line)).above != line.above:
            raise request.error(
                f"lines {first.number} and {line.number}, {first.name!r} and {line.name!r}, could "
                "both be one picture. Leave out the lines of other folders"
            )
    return own


def sheet_named(request: Request) -> Path | None:
    """The file that the labels option names, if it is one: here, or in or beside the input."""
    if request.labels in (None, "none", "first", "last"):
        return None
    places = (
        folder / str(request.labels) for folder in (Path(), request.path, request.path.parent)
    )
    return next((place for place in places if os.path.isfile(place)), None)


def labels_from_sheet(file: Path, names: list[str], request: Request, notes: list[str]) -> Array:
    sheet = read_sheet(file, names, request.encoding, request.root)
    if missing := [name for index, name in enumerate(names) if index not in sheet.labels]:
        raise request.error(
            f"{file} has no label for {len(missing)} of the {len(names)} images, such as "
            f"{missing[0]!r}. To name only some, use --answers"
        )
    notes += [*sheet.notes, f"Labels are from {file.name}."]
    if sheet.unknown:
        notes.append(
            f"{len(sheet.unknown)} of its names, such as {sheet.unknown[0]!r}, are not here."
        )
    return to_labels([sheet.labels[index] for index in range(len(names))], ".")


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=\s*'*[=+\-@])", "", unicodedata.normalize("NFC", cell.strip()))


def _is_header(cells: list[str], finder: NameFinder) -> bool:
    headings = [cell.lower() for cell in cells if cell]
    known = any(NAME_HEADINGS.fullmatch(h) or h in LABEL_NAMES for h in headings)
    return known and len(headings) > 1 and not any(finder.find(cell) for cell in cells if cell)


def _columns(
    header: list[str], rows: list[list[str]], finder: NameFinder, request: Request
) -> tuple[int, int]:
    used = [c for c, heading in enumerate(header) if heading or any(row[c] for row in rows)]
    used = [column for column in used if header[column] != "given_to"]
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
