"""A Parquet table, whose columns are chosen as a CSV file's are."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .._support import Array
from . import limits
from .columns import Columns, roles_of, stacked
from .image_set import ImageSet, Request, reading


def load_parquet(request: Request) -> ImageSet:
    request.refuse_all_but("a Parquet table", "size", "variable", "shape", "order")
    with reading(request.path):
        table = _read(request.path)
        header, kinds = table.column_names, [_kind(column.type) for column in table.columns]
    if "other" in kinds and kinds.count("number") < 4 and "vector" not in kinds:
        column = table.schema[kinds.index("other")]
        raise request.error(
            f"its column '{column.name}' holds {column.type}, not numbers. Save pictures as files"
        )
    roles = roles_of(header, [kind.replace("other", "empty") for kind in kinds], request)
    numeric = [column for column in range(len(header)) if column not in roles]
    values = np.empty((len(table), len(numeric)))
    for place, column in enumerate(numeric):
        values[:, place] = table[column].cast("float64", safe=False).to_numpy()
    values[np.isnan(values).all(axis=1) & (len(numeric) > 1)] = 0  # Failed items become blank.
    for row, place in np.argwhere(~np.isfinite(values))[:1]:
        raise request.error(f"row {row + 1} of '{header[numeric[place]]}' is empty, or not finite")
    texts = {
        column: ["" if cell is None else str(cell).strip() for cell in table[column].to_pylist()]
        for column in roles
        if kinds[column] in ("number", "text")
    }
    columns = Columns(header, roles, numeric, values, texts)

    def vectors(column: int) -> Array:
        with reading(request.path):
            rows = [_as_array(cell) for cell in table[column].to_numpy()]
        return stacked(rows, columns.title(column), request)

    return columns.image_set(
        {c: partial(vectors, c) for c in roles if roles[c] == "vector"}, request, []
    )


def _read(file: Path) -> Any:
    try:
        parquet = import_module("pyarrow.parquet")
    except ImportError:
        raise ValueError(
            "it is a Parquet table, which needs tbtlrr-native's extra [formats]"
        ) from None
    try:
        opened = parquet.ParquetFile(file)
    except (OSError, ValueError) as error:
        raise ValueError(f"it begins as Parquet does, but cannot be decoded ({error})") from None
    with opened:
        about = opened.metadata
        limits.check_image_count(about.num_rows)
        groups = map(about.row_group, range(about.num_row_groups))
        chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
        limits.check_array_bytes(
            file, sum(max(c.total_uncompressed_size, 8 * c.num_values) for c in chunks)
        )
        if about.num_rows == 0:
            raise ValueError("the Parquet table has no rows")
        return opened.read()


def _kind(kind: Any) -> str:
    types = import_module("pyarrow.types")
    if types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
        return "vector" if _kind(kind.value_type) in ("number", "vector") else "other"
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return "number"
    return "other" if types.is_nested(kind) or "binary" in str(kind) else "text"


def _as_array(cell: Any) -> Array:
    values = np.asarray([] if cell is None else cell)
    return np.stack([_as_array(inner) for inner in values]) if values.dtype == object else values
