"""Between fitted values and the manifest's JSON, with the arrays kept beside it."""

import dataclasses
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from .._auto.backbone import Backbone, Embedder
from .._auto.features import Features, Preparation
from .._auto.graph import Cells, Embedding, Tree, from_codes, to_codes
from .._auto.pipeline import Classifier, PlainView, Predictor, Sorting, View
from .._base import Array, Scaling

# The names and fields of these are part of the format: changing one takes a new version.
_RECORDS = (
    Predictor, View, PlainView, Classifier, Embedding, Preparation, Scaling, Embedder, Sorting,
    Tree, Cells,
)  # fmt: skip


def _with_subclasses(kind: type[Any]) -> Iterator[type]:
    for child in kind.__subclasses__():
        if not child.__name__.startswith("_"):
            yield child
        yield from _with_subclasses(child)


_KINDS = {
    kind.__name__: kind
    for kind in (*_RECORDS, *_with_subclasses(Features), *_with_subclasses(Backbone))
}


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
    if dataclasses.is_dataclass(value):
        saved = (f.name for f in dataclasses.fields(value) if f.metadata.get("saved", True))
        return {
            type(value).__name__: {name: encode(getattr(value, name), arrays) for name in saved}
        }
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
    if array.dtype != np.float32 or array.ndim != 2 or array.size == 0:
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
    return fields if kind == "dict" else _KINDS[kind](**fields)
