"""Between fitted values and the manifest's JSON, with the arrays kept beside it."""

import os
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from .._auto.graph import from_codes, to_codes
from .._base import Array
from .schema import RECORDS, attributes_by_name

_RECORD_NAMES = {kind: name for name, (kind, _) in RECORDS.items()}


class Record(dict[str, Any]):
    """A record as a file has it, which an upgrade can change before it becomes an object."""

    def __init__(self, name: str, /, **fields: Any) -> None:
        super().__init__(fields)
        self.name = name


def encode(value: Any, arrays: dict[str, Any]) -> Any:
    """JSON values stand for themselves; anything else becomes {kind: contents}."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return {"objects": encode(value.tolist(), arrays)}
    if isinstance(value, np.ndarray) and (codes := _exact_codes(value)) is not None:
        return {"codes": encode(codes, arrays)}
    if isinstance(value, np.ndarray):
        name = next((n for n, stored in arrays.items() if stored is value), f"array{len(arrays)}")
        arrays[name] = value
        return {"array": name}
    if issparse(value):
        parts = value.data, value.indices, value.indptr, value.shape
        return {"sparse": [encode(part, arrays) for part in parts]}
    if record := _RECORD_NAMES.get(type(value)):
        fields = attributes_by_name(RECORDS[record][1]).items()
        return {record: {name: encode(getattr(value, own), arrays) for name, own in fields}}
    if isinstance(value, dict):
        return {"dict": {key: encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        items = [encode(item, arrays) for item in value]
        return {"tuple": items} if isinstance(value, tuple) else items
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if isinstance(value, np.generic) else value


def _exact_codes(array: Array) -> Array | None:
    """Bytes from which these very unit vectors come back, if there are such."""
    if (
        array.dtype != np.float32
        or array.ndim != 2
        or array.size == 0
        or not np.isfinite(array).all()
    ):
        return None
    if not np.array_equal(from_codes(to_codes(array[:1])), array[:1]):
        return None
    codes = to_codes(array)
    return codes if np.array_equal(from_codes(codes), array) else None


def decode(value: Any, archive: Any) -> Any:
    if isinstance(value, list):
        return [decode(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, contents),) = value.items()
    if kind == "array":
        array: Array = archive[contents]
        return array
    if kind == "codes":
        return from_codes(decode(contents, archive))
    if kind == "objects":
        return np.array(decode(contents, archive), object)
    if kind == "tuple":
        return tuple(decode(contents, archive))
    if kind == "sparse":
        *parts, shape = decode(contents, archive)
        matrix = csr_array(tuple(parts), shape=shape)
        matrix.check_format()
        return matrix
    fields = {key: decode(item, archive) for key, item in contents.items()}
    return fields if kind == "dict" else Record(kind, **fields)


def build(value: Any) -> Any:
    """Today's objects, from the records of today's version."""
    if isinstance(value, tuple):
        return tuple(map(build, value))
    if not isinstance(value, Record):
        return value
    kind, fields = RECORDS[value.name][0], attributes_by_name(RECORDS[value.name][1])
    if value.keys() != fields.keys():
        raise ValueError(f"its {value.name} has {list(value)}, and not {list(fields)}")
    return kind(**{own: build(value[name]) for name, own in fields.items()})
