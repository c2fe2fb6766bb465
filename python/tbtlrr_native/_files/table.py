"""A CSV or TSV file with one image in each row."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import chain, islice

import numpy as np

from .._support import Array
from . import limits
from .arrays import LABEL_NAMES, as_image_stack
from .delimited import Row, choose_decimal, is_number, read_rows, read_text, to_number
from .geometry import guess_folding
from .image_set import ImageSet, Request, reading

_NAME_HEADINGS = re.compile(r"|unnamed: 0|id|index|(image|file)?[ _]?(name|path|id)|file|image")


def load_table(request: Request) -> ImageSet:
    notes: list[str] = []
    rows = read_rows(read_text(request, notes), request)
    start = list(islice(rows, 200))
    if not start:
        raise request.error("it is empty")
    width = max(Counter(_filled(cells) for _, cells in start).items(), key=lambda p: p[::-1])[0]
    titles = 0
    while titles < len(start) - 1 and _is_title(start[titles][1], width):
        titles += 1
    if titles:
        notes.append(f"Passed over {titles} title line(s).")
    start = start[titles:]
    header = _header([cells for _, cells in start], width)
    start = start[1:] if header else start
    if not start:
        raise request.error("it has a header and no data")
    if len(header) == width - 1 > 0 and len({cells[0] for _, cells in start}) == len(start):
        header = ["", *header]  # R gives its column of row names no heading.
    if 0 < len(header) < width:
        raise request.error(f"the header has {len(header)} cells, but the rows have {width}")
    width = max(width, len(header))

    roles = _text_columns(header, [cells for _, cells in start], width, request)
    numeric = [column for column in range(width) if column not in roles]
    if not numeric:
        raise request.error("it has no columns of numbers")
    decimal = choose_decimal([c[i] for _, c in start for i in numeric if i < len(c)], request)
    values, texts = _read_body(chain(start, rows), width, numeric, list(roles), decimal, request)

    if _ends_with_totals(values):
        notes.append("Passed over the last line, which is the sum of the others.")
        values, texts = values[:-1], {column: cells[:-1] for column, cells in texts.items()}

    names, labels = [str(index) for index in range(len(values))], None
    for column, role in roles.items():
        title = f"'{header[column]}'" if header and header[column] else f"column {column + 1}"
        if role == "text":
            role = "names" if len(set(texts[column])) == len(values) else "labels"
            taken = role in roles.values() or (role == "labels" and request.labels is not None)
            if not taken and role == "labels" and labels is not None:
                raise request.error(f"{title} and an earlier column could be the labels", "labels")
            role = "" if taken else role
        if role == "labels" and "" in texts[column]:
            notes.append(f"No labels, because {title} has empty cells.")
            roles[column] = ""
            continue
        if role == "names":
            names = texts[column]
        elif role == "labels":
            labels = to_labels(texts[column], decimal)
        notes.append(f"The {role} are in {title}." if role else f"Passed over {title}.")
    if labels is None and "" not in roles.values() and request.labels in (None, "none"):
        values, labels = _split_off_labels(values, request, notes)
    return ImageSet(as_image_stack(values, False, request, notes), labels, names, notes)


def _ends_with_totals(values: Array) -> bool:
    varied = np.count_nonzero(values[:-1].any(axis=1)) > 1 and values.shape[1] > 3
    return bool(varied and np.allclose(values[-1], values[:-1].sum(axis=0), rtol=1e-6, atol=0))


def _filled(cells: list[str]) -> int:
    """The number of cells, less empty ones at the end."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def _is_title(cells: list[str], width: int) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    if filled[0].lstrip().startswith("#") and len(filled) < width:
        return True
    return len(filled) <= width / 2 and not is_number(filled[0])


def _header(rows: list[list[str]], width: int) -> list[str]:
    """The first row, if it is not data."""
    first = [cell.strip().removeprefix("# ") for cell in rows[0][: max(width, _filled(rows[0]))]]
    numbers = [cell for cell in first if is_number(cell)]
    counting = len(numbers) > 3 and any(
        numbers == [str(base + i) for i in range(len(numbers))] for base in (0, 1)
    )  # How pandas heads unnamed columns.
    return first if counting or 2 * len(numbers) < len(first) else []


def _text_columns(
    header: list[str], rows: list[list[str]], width: int, request: Request
) -> dict[int, str]:
    """The columns that are not features: "labels", "names", undecided "text", or "" to ignore."""
    headings = [heading.lower() for heading in header]
    roles = {}
    for column in range(width):
        cells = [row[column] for row in rows[:20] if column < len(row) and row[column].strip()]
        if headings[column:] and _NAME_HEADINGS.fullmatch(headings[column]):
            roles[column] = "names" if cells else ""
        elif sum(map(is_number, cells)) < len(cells) / 2:
            roles[column] = "text"
        elif not cells and column == 0:
            roles[column] = ""
    # In a table of coordinates, y is not a label.
    known = [
        i for i, h in enumerate(headings) if h in LABEL_NAMES and (h != "y" or "x" not in headings)
    ]
    roles |= dict.fromkeys(known, "")
    wanted = request.labels
    if wanted is None and len(known) > 1:
        raise request.error(f"the labels could be any of {[header[i] for i in known]}", "labels")
    if wanted is None:
        roles |= dict.fromkeys(known, "labels")
    elif wanted in header:
        roles[header.index(wanted)] = "labels"
    elif wanted in ("first", "last"):
        roles[0 if wanted == "first" else width - 1] = "labels"
    elif wanted != "none":
        raise request.error(
            f"no column is headed {wanted!r}; 'first' and 'last' also work", "labels"
        )
    return dict(sorted(roles.items()))


def _read_body(
    rows: Iterable[Row],
    width: int,
    numeric: list[int],
    text: list[int],
    decimal: str,
    request: Request,
) -> tuple[Array, dict[int, list[str]]]:
    def number(line: int, column: int, cell: str) -> float:
        try:
            if math.isfinite(value := to_number(cell, decimal)):
                return value
        except ValueError:
            pass
        found = f"{cell.strip()[:40]!r}" if cell.strip() else "an empty cell"
        raise request.error(f"line {line}, column {column + 1} has {found} where a number belongs")

    values = []
    texts: dict[int, list[str]] = {column: [] for column in text}
    for line, cells in rows:
        if len(cells) < width or _filled(cells) > width:
            raise request.error(
                f"line {line} has {_filled(cells)} cells, but the others have {width}"
            )
        chosen = [cells[column] for column in numeric]
        row = _plain_numbers(chosen) if decimal == "." else None
        if row is None:
            row = np.array([number(line, column, cells[column]) for column in numeric])
        values.append(row)
        for column in text:
            texts[column].append(cells[column].strip())
        with reading(request.path):
            limits.check_image_count(len(values))
    return np.array(values), texts


def _plain_numbers(cells: list[str]) -> Array | None:
    """The fast way, for rows that need no cleaning."""
    try:
        row = np.array(cells, dtype=np.float64)
    except ValueError:
        return None
    return row if np.isfinite(row).all() and "_" not in "".join(cells) else None


def to_labels(cells: list[str], decimal: str) -> Array:
    try:
        numbers = np.array([to_number(cell, decimal) for cell in cells])
        if _is_whole(numbers):
            return numbers.astype(np.int64)
    except ValueError:
        pass
    return np.array([unicodedata.normalize("NFC", cell) for cell in cells])


def _is_whole(numbers: Array) -> bool:
    return bool(np.all((np.abs(numbers) < 2**53) & (numbers == np.round(numbers))))


def _split_off_labels(
    values: Array, request: Request, notes: list[str]
) -> tuple[Array, Array | None]:
    """Finds an unheaded label column: the rows are images only without it."""
    if request.shape == "table":
        return values, None

    def are_images(rows: Array) -> bool:
        if request.shape is None:
            return guess_folding(rows) is not None
        return isinstance(request.shape, tuple | list) and math.prod(request.shape) == rows.shape[1]

    if values.shape[1] < 2 or are_images(values):
        return values, None
    ends = {"first": (values[:, 1:], values[:, 0]), "last": (values[:, :-1], values[:, -1])}
    ends = {end: (x, y) for end, (x, y) in ends.items() if _is_whole(y) and are_images(x)}
    if len(ends) == 2:
        # A corner pixel resembles the one beside it, and a label does not.
        gaps = {"first": values[:, 0] - values[:, 1], "last": values[:, -1] - values[:, -2]}
        counts = {end: len(np.unique(y)) for end, (_, y) in ends.items()}
        likely = [e for e in ends if counts[e] > 1 and np.mean(gaps[e] == 0) < 0.7]
        if len(likely) == 2:
            likely = [e for e in ends if counts[e] <= min(max(counts.values()), len(values)) / 2]
        if len(likely) != 1:
            raise request.error("the labels could be the 'first' or the 'last' column", "labels")
        ends = {likely[0]: ends[likely[0]]}
    for end, (pixels, labels) in ends.items():
        notes.append(f"The {end} column of numbers is not a pixel, and was taken for the labels.")
        return pixels, None if request.labels == "none" else labels.astype(np.int64)
    return values, None
