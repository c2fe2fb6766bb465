"""From the bytes of a CSV or TSV file, as people save them, to rows of cells and to numbers."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._base import Array
from . import limits
from .image_set import Request, reading

Row = tuple[int, list[str]]  # A line number, and the cells.

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip
_STRAY_BYTE = "[\udc80-\udcff]"
_SPACES = "[ \u00a0\u202f']"


def read_text(request: Request, notes: list[str]) -> str:
    with reading(request.path):
        content = limits.read_bytes(request.path)
    encoding = request.encoding or next((e for mark, e in _MARKS if content.startswith(mark)), None)
    if encoding is None and 5 * content[:200].count(0) > len(content[:200]):  # Unmarked UTF-16.
        zero_first = content[:200:2].count(0) > content[1:200:2].count(0)
        encoding = "utf-16-be" if zero_first else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding is not None:
            raise request.error(f"it is not {encoding} text ({error})", "encoding") from None
        text = _with_western_bytes(content.decode(errors="surrogateescape"), request)
        notes.append("Bytes that are not UTF-8 were read as Windows-1252 (--encoding chooses).")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise request.error(f"line {line} has a NUL character, so it may not be text", "encoding")
    return text


def _with_western_bytes(text: str, request: Request) -> str:
    """Western text has its accented letters one or two at a time; other code pages have runs."""
    for run in re.finditer("[^\x00-\x7f]{3,}", text):
        if re.search(_STRAY_BYTE, run[0]):
            line = text.count("\n", 0, run.start()) + 1
            raise request.error(f"line {line} is neither UTF-8 nor Western text", "encoding")
    return re.sub(
        _STRAY_BYTE, lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text
    )


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if any(map(str.strip, cells)) and not (
            reader.line_num == 1 and cells[0].startswith("sep=")
        ):
            yield reader.line_num, cells


def read_rows(text: str, request: Request) -> Iterator[Row]:
    """Rows that are not blank, split at the delimiter that most of the first ones have."""
    with reading(request.path):
        for delimiter in "\t;|, ":  # A comma may be a decimal mark, so it is tried late.
            try:
                widths = Counter(
                    len(cells) for _, cells in islice(_split(text[:4_000_000], delimiter), 30)
                )
            except csv.Error:  # A whole line is too long for one cell.
                continue
            if widths[1] < widths.total() / 2:
                break
        else:
            delimiter = ","
    return split_rows(text, delimiter, request)


def split_rows(text: str, delimiter: str, request: Request) -> Iterator[Row]:
    with reading(request.path):
        yield from _split(text, delimiter)


def to_number(cell: str, decimal: str) -> float:
    """Raises ValueError for anything but a number with that decimal mark."""
    text, group = cell.strip().replace("\u2212", "-"), "," if decimal == "." else r"\."
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(({group}|{_SPACES})\d{{3}})+([{decimal}]\d*)?", text):
        text = re.sub(f"{group}|{_SPACES}", "", text)
    elif re.search(f"{group}|_", text):
        raise ValueError(cell)
    return float(text.replace(",", "."))


def is_number(cell: str) -> bool:
    for decimal in ".,":
        try:
            to_number(cell, decimal)
        except ValueError:
            continue
        return True
    return False


def choose_decimal(cells: list[str], request: Request) -> str:
    if request.decimal:
        return request.decimal
    marked = [cell.strip() for cell in cells if ("," in cell or "." in cell) and is_number(cell)]
    telling = [cell for cell in marked if not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell)]
    if telling:
        last = max(".,", key=telling[0].rfind)
        return last if telling[0].count(last) == 1 else ".,".replace(last, "")
    # Among whole numbers such as 987, even a point may mark thousands.
    among_whole = any(re.fullmatch(r"[-+]?\d{3}", cell.strip()) for cell in cells)
    if doubtful := [cell for cell in marked if "," in cell or among_whole]:
        raise request.error(
            f"the mark in {doubtful[0]!r} may be for decimals or thousands", "decimal"
        )
    return "."


def to_labels(cells: list[str], decimal: str) -> Array:
    try:
        numbers = np.array([to_number(cell, decimal) for cell in cells])
        if is_whole(numbers):
            return numbers.astype(np.int64)
    except ValueError:
        pass
    if 4 * len(cells) * max(map(len, cells)) > limits.FREE_BYTES:  # Each takes the longest's room.
        raise ValueError(
            f"the labels are so long that they pass the limit of {limits.FREE_BYTES:,} bytes"
        )
    return np.array([unicodedata.normalize("NFC", cell) for cell in cells])


def is_whole(numbers: Array) -> bool:
    return bool(np.all((np.abs(numbers) < 2**53) & (numbers == np.round(numbers))))
