"""A CSV or TSV file with one image in each row."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import partial
from itertools import chain, islice

import numpy as np

from ..._base import Array
from .. import limits
from ..delimited import Row, choose_decimal, is_number, read_rows, to_number
from ..headings import LABEL_NAMES, NAME_HEADINGS
from ..image_set import ImageSet, Request, reading
from .columns import Columns, roles_of

# A bracket and a number, or at least four numbers in a row.
_VECTOR = re.compile(
    r"\s*(array\(|tensor\()?[\[({][\[\s]*(np\.\w+\()?[-+.\d][-+.\de)]*[,;\s]+(np\.|[-+.\d])"
    r"|\s*([-+.\d][-+.\de]*([,;\s]+|$)){4}",
    re.I,
)


def load_table(text: str, request: Request, notes: list[str]) -> ImageSet:
    request.refuse_all_but(
        "a text table", "size", "variable", "shape", "order", "encoding", "decimal"
    )
    rows = read_rows(text, request)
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
    if any(map(is_number, header)):
        notes.append("The first line numbers the columns, and was taken for a header.")
    if not start:
        raise request.error("it has a header and no data")
    if len(header) == width - 1 > 0 and len({cells[0] for _, cells in start}) == len(start):
        header = ["", *header]  # R gives its column of row names no heading.
    if 0 < len(header) < width:
        raise request.error(f"the header has {len(header)} cells, but the rows have {width}")
    width = max(width, len(header))

    samples = [
        [c[column] for _, c in start[:20] if column < len(c) and c[column].strip()]
        for column in range(width)
    ]
    kinds = [_kind(cells, column) for column, cells in enumerate(samples)]
    roles = roles_of(header, kinds, request)
    numeric = [column for column in range(width) if column not in roles]
    decimal = choose_decimal([c[i] for _, c in start for i in numeric if i < len(c)], request)
    values, texts = _read_body(chain(start, rows), width, numeric, list(roles), decimal, request)
    if _ends_with_totals(values, [cells[-1] for cells in texts.values()]):
        notes.append("Passed over the last line, which is the sum of the others.")
        values, texts = values[:-1], {column: cells[:-1] for column, cells in texts.items()}
    columns = Columns(header, roles, numeric, values, texts, decimal)
    packed = (column for column in roles if roles[column] == "vector")
    vectors = {c: partial(_vectors, texts[c], columns.title(c), request) for c in packed}
    return columns.image_set(vectors, request, notes)


def _kind(cells: list[str], column: int) -> str:
    if not cells:
        return "empty" if column == 0 else "number"
    if sum(map(is_number, cells)) >= len(cells) / 2:
        return "number"
    return "vector" if all(_VECTOR.match(cell) for cell in cells) else "text"


def _vectors(cells: list[str], title: str, request: Request) -> list[Array]:
    rows = []
    for number, cell in enumerate(cells, 1):
        if "..." in cell:
            raise request.error(
                f"{title} was written with '...' for part of each vector. Save it as Parquet"
            )
        words = re.sub(r"np\.\w+|dtype=[\w.]+|array|tensor|[][(){},;]", " ", cell).split()
        row = _plain_numbers(words)
        if row is None:
            raise request.error(f"row {number} of {title} is not a list of finite numbers")
        rows.append(row)
    return rows


def _ends_with_totals(values: Array, last_texts: list[str]) -> bool:
    """In few columns a row can be the sum by chance, so there it has to say that it is."""
    says_so = any(re.search(r"\b(total|sum)s?\b", text, re.I) for text in last_texts)
    varied = np.count_nonzero(values[:-1].any(axis=1)) > 1 and (values.shape[1] > 3 or says_so)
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
    return len(filled) <= width / 2 and _filled(cells) < width and not is_number(filled[0])


def _header(rows: list[list[str]], width: int) -> list[str]:
    """The first row, if it is not data."""
    first = [cell.strip().removeprefix("# ") for cell in rows[0][: max(width, _filled(rows[0]))]]
    body = [row for row in rows[1:21] if len(row) >= len(first)]
    numbers_in = [sum(is_number(row[column]) for row in body) for column in range(len(first))]
    over_numbers = [cell for cell, n in zip(first, numbers_in, strict=True) if 2 * n >= len(body)]
    numbers = [cell for cell in over_numbers if is_number(cell)]
    words = [cell.lower() for cell in over_numbers if not is_number(cell) and not _is_missing(cell)]
    if (
        not numbers
        or len(words) > len(numbers)
        or any(w in LABEL_NAMES or NAME_HEADINGS.fullmatch(w) for w in words)
    ):
        return first
    # pandas numbers its columns, and an instrument heads them with evenly spaced readings.
    numeric = [column for column, cell in enumerate(first) if is_number(cell)]
    cells = [row[c] for row in body for c in numeric if is_number(row[c])]
    is_fractional = body and sum(bool(re.search("[.,]", c)) for c in cells) > 0.9 * len(cells)
    if all(map(str.isdecimal, numbers)) and np.all(np.diff([*map(int, numbers)]) > 0):
        counts = numbers == [str(i) for i in range(len(numbers))]
        if (is_fractional and len(numbers) + counts > 1) or (counts and not first[0]):
            return first
    if len(numbers) <= 3:  # Too few for even steps to mean anything.
        return []
    if _is_scale(numbers) and not any(_is_scale([c for c in row if is_number(c)]) for row in body):
        return first if len(numbers) > 7 or numbers[0] in ("0", "1") else []
    return []


def _is_scale(cells: list[str]) -> bool:
    """Whether they rise in even steps, which may start again; or many only rise, or only fall."""
    try:
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return False
    if len(steps) >= 11 and (np.all(steps > 0) or np.all(steps < 0)):  # As wavelengths do.
        return True
    usual = np.median(steps) if len(steps) and np.isfinite(steps).all() else 0
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.9)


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
        if row is None and len(chosen) > 1 and all(_is_missing(cell) for cell in chosen):
            row = np.zeros(len(chosen))  # A failed item, which the fit points out as blank.
        if row is None:
            row = np.array([number(line, column, cells[column]) for column in numeric])
        values.append(row)
        for column in text:
            texts[column].append(cells[column].strip())
        with reading(request.path):
            limits.check_image_count(len(values))
    return np.array(values), texts


def _is_missing(cell: str) -> bool:
    return cell.strip().lower() in ("", "nan", "na", "n/a", "null", "none")


def _plain_numbers(cells: list[str]) -> Array | None:
    """The fast way, for rows that need no cleaning."""
    try:
        row = np.array(cells, dtype=np.float64)
    except ValueError:
        return None
    return row if np.isfinite(row).all() and "_" not in "".join(cells) else None
