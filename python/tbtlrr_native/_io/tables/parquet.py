"""Parquet tables: of pictures, or of numbers whose columns are chosen as a CSV file's are."""

import json
from contextlib import suppress
from functools import partial
from importlib import import_module
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ..._base import Array
from .. import limits
from ..delimited import to_labels
from ..headings import LABEL_NAMES
from ..image_set import LEFT_OUT, ImageSet, Request, reading
from ..pictures import File, collection_of
from .columns import Columns, roles_of

_FEWEST_FEATURES = 16  # Fewer fractions beside pictures are boxes or measures, and no embedding.


def load_parquet(request: Request, files: list[Path], lazy: bool) -> ImageSet:
    """`files` are the parts of one table: the request's paths, or those in its folder."""
    with reading(request.path):
        table = _read(files, request.path)
        header, kinds = table.column_names, [_kind(column.type) for column in table.columns]
    pictures = [name for name, kind in zip(header, kinds, strict=True) if kind == "picture"]
    if request.variable in pictures or (
        pictures and request.variable is None and not _has_embedding(table)
    ):
        return _pictures(table, [request.variable] if request.variable else pictures, request, lazy)
    request.refuse_all_but("a Parquet table", "size", "variable", "shape", "order")
    if "other" in kinds and kinds.count("number") < 4 and "vector" not in kinds:
        column = table.schema[kinds.index("other")]
        raise request.error(f"its column '{column.name}' holds {column.type}, not numbers")
    kinds = ["empty" if kind in ("other", "picture") else kind for kind in kinds]
    roles = roles_of(header, kinds, request)
    numeric = [column for column in range(len(header)) if column not in roles]
    values = np.empty((len(table), len(numeric)))
    for place, column in enumerate(numeric):
        values[:, place] = table[column].cast("float64", safe=False).to_numpy()
    values[np.isnan(values).all(axis=1) & (len(numeric) > 1)] = 0  # Failed items become blank.
    for row, place in np.argwhere(np.isinf(values))[:1]:
        raise request.error(f"row {row + 1} of '{header[numeric[place]]}' is not finite")
    texts = {c: _texts(table[c]) for c in roles if kinds[c] in ("number", "text")}
    columns = Columns(header, roles, numeric, values, texts)

    def vectors(column: int) -> list[Array]:
        with reading(request.path):
            return arrow_vectors(table[column]) or []

    readers = {c: partial(vectors, c) for c in roles if roles[c] == "vector"}
    notes = [f"It also has pictures, which --variable {name} reads." for name in pictures]
    if nulls := np.isnan(values).sum():
        notes.append(f"{nulls:,} cell(s) are null, and were read as missing values.")
    return columns.image_set(readers, request, notes)


def row_count(path: Path) -> int:
    return int(import_module("pyarrow.parquet").read_metadata(path).num_rows)


def _read(files: list[Path], base: Path) -> Any:
    try:
        arrow, dataset, parquet = (
            import_module(f"pyarrow{part}") for part in ("", ".dataset", ".parquet")
        )
    except ImportError:
        raise ValueError(
            "it is a Parquet table, which needs tbtlrr-native's extra [formats]"
        ) from None
    try:
        parts = [parquet.read_metadata(file) for file in files]
    except (OSError, ValueError) as error:
        raise ValueError(f"it begins as Parquet does, but cannot be decoded ({error})") from None
    # A part without rows may lack the columns too, or their types.
    filled = {file: about for file, about in zip(files, parts, strict=True) if about.num_rows}
    if not filled:
        raise ValueError("the Parquet table has no rows")
    files = list(filled)
    headings = filled[files[0]].schema.to_arrow_schema().names
    for file, about in filled.items():
        groups = map(about.row_group, range(about.num_row_groups))
        chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
        sizes = (max(chunk.total_uncompressed_size, 8 * chunk.num_values) for chunk in chunks)
        limits.check_array_bytes(file, sum(sizes))
        if sorted(about.schema.to_arrow_schema().names) != sorted(headings):
            raise ValueError(f"{file.name} and {files[0].name} have different columns")
    limits.check_image_count(sum(about.num_rows for about in parts))
    # As dictionaries, a text that is repeated in every row is held once.
    form = dataset.ParquetFileFormat(dictionary_columns=headings)
    folders = {"partitioning": "hive", "partition_base_dir": str(base)} if base.is_dir() else {}
    whole = dataset.dataset(list(map(str, files)), format=form, **folders)
    # A column that is all null in one part, or whole numbers, takes the others' type.
    schemas = [whole.schema, *(part.physical_schema for part in whole.get_fragments())]
    schema = arrow.unify_schemas(schemas, promote_options="permissive")
    return dataset.dataset(whole.files, schema, form, **folders).to_table(use_threads=False)


def _kind(kind: Any) -> str:
    types = import_module("pyarrow.types")
    kind = getattr(kind, "storage_type", kind)  # An extension, such as a tensor.
    if types.is_dictionary(kind):
        return _kind(kind.value_type).replace("number", "text")
    if types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
        return "vector" if _kind(kind.value_type) in ("number", "vector") else "other"
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return "number"
    if types.is_struct(kind) and {field.name for field in kind} == {"bytes", "path"}:
        return "picture"
    return "other" if types.is_nested(kind) or "binary" in str(kind) else "text"


def arrow_vectors(column: Any) -> list[Array] | None:
    """An array for each cell of an Arrow column of lists or tensors; None for any other column."""
    if _kind(column.type) != "vector":
        return None
    shape, order = (getattr(column.type, name, None) for name in ("shape", "permutation"))
    order = order or range(len(shape or ()))  # To NumPy, None would mean reversed.
    chunks = (getattr(chunk, "storage", chunk) for chunk in getattr(column, "chunks", [column]))
    rows = [_as_array(cell) for chunk in chunks for cell in chunk.to_numpy(zero_copy_only=False)]
    return [row.reshape(shape).transpose(order) if shape and row.size else row for row in rows]


def _as_array(cell: Any) -> Array:
    values = np.asarray([] if cell is None else cell)
    return np.stack([_as_array(inner) for inner in values]) if values.dtype == object else values


def _texts(column: Any) -> list[str]:
    texts = []
    for chunk in column.chunks:
        words = getattr(chunk, "dictionary", chunk).to_pylist()
        words = ["" if word is None else str(word).strip() for word in words]
        places = chunk.indices.to_pylist() if hasattr(chunk, "indices") else range(len(chunk))
        texts += ["" if place is None else words[place] for place in places]
    return texts


def _has_embedding(table: Any) -> bool:
    vectors = (arrow_vectors(column[:20]) or [] for column in table.columns)
    lengths = [row.size for rows in vectors for row in rows if row.dtype.kind == "f"]
    fractions = sum(str(column.type) in ("float", "double") for column in table.columns)
    return max([fractions, *lengths]) >= _FEWEST_FEATURES


def _pictures(table: Any, columns: list[str], request: Request, lazy: bool) -> ImageSet:
    """A column of {bytes, path}, as Hugging Face's data sets have."""
    if len(columns) > 1:
        raise request.error(f"the pictures could be any of the columns {columns}", "variable")
    folder, files = request.path if request.path.is_dir() else request.path.parent, []
    notes, labels, has_picture = [f"The pictures are in '{columns[0]}'."], None, []
    for row, cell in enumerate(table[columns[0]].to_pylist()):
        name, content = ((cell or {}).get(key) for key in ("path", "bytes"))
        has_picture.append(bool(name or content))
        file = File(request.path, row, content=content or b"")
        files.append((name or str(row), File(folder / name) if name and not content else file))
    plain = [f.name for f in table.schema if _kind(f.type) in ("number", "text")]
    usual = [name for name in plain if name.lower() in LABEL_NAMES and request.labels is None]
    for name in [name for name in plain if name == request.labels] or usual[:1]:
        labels = _class_names(table, name, to_labels(_texts(table[name]), "."))
        notes.append(f"The labels are in '{name}'.")
    if not all(has_picture):
        notes.append(f"{LEFT_OUT} {has_picture.count(False):,} row(s) whose picture is null.")
        files = list(compress(files, has_picture))
        labels = None if labels is None else labels[has_picture]
    return collection_of(files, request, lazy, notes, labels, "variable")


def _class_names(table: Any, column: str, labels: Array) -> Array:
    """Hugging Face keeps the names of numbered classes in the schema."""
    with suppress(KeyError, TypeError, IndexError, ValueError):
        about = json.loads(table.schema.metadata[b"huggingface"])["info"]["features"][column]
        return np.array(about["names"])[labels] if labels.min() >= 0 else labels
    return labels
