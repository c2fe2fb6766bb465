"""Saved models: an .npz archive of plain arrays and one JSON manifest. See docs/models.md."""

import dataclasses
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse
from sklearn.utils.validation import check_is_fitted

from . import __version__
from ._atomic import Staged
from ._auto import AutoTBTLRR
from ._compared import BTLRR, ESCFE, ETLRR, IRFLLRR, LLRR, TLRR, TS1LLRR
from ._files import limits
from ._images import Scaling
from ._predictor import Predictor, View
from ._preprocess import Preparation
from ._resources import thread_count
from ._subspace import SubspaceClustering
from ._tbtlrr import TBTLRR
from ._types import Array
from ._views import Embedding, Features

FORMAT_VERSION = 1
Model = AutoTBTLRR | SubspaceClustering
_ESTIMATORS = {
    kind.__name__: kind
    for kind in (AutoTBTLRR, TBTLRR, TLRR, ETLRR, BTLRR, LLRR, IRFLLRR, TS1LLRR, ESCFE)
}
# The names and fields of these are part of the format: changing one takes a new version.
_RECORDS = {k.__name__: k for k in (Predictor, View, Embedding, Features, Preparation, Scaling)}


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a fitted clustering estimator, with its options and results, to exactly `path`."""
    name = type(model).__name__
    if _ESTIMATORS.get(name) is not type(model):
        raise TypeError(f"cannot save a {name}; the models are {', '.join(_ESTIMATORS)}")
    check_is_fitted(model)
    options = model.get_params()
    if isinstance(options["random_state"], np.random.RandomState):
        options["random_state"] = None
    if "dtype" in options:
        options["dtype"] = np.dtype(options["dtype"]).name
    arrays: dict[str, Any] = {}
    manifest = {
        "format": "tbtlrr-model",
        "version": FORMAT_VERSION,
        "written_by": __version__,
        "estimator": name,
        "options": _encode(options, arrays),
        "fitted": _encode({k: v for k, v in vars(model).items() if k.endswith("_")}, arrays),
        "predictor": _encode(model._predictor, arrays),
    }
    arrays["manifest"] = np.frombuffer(json.dumps(manifest).encode(), np.uint8)
    with Staged(path) as staged:
        with staged.path.open("wb") as stream:
            np.savez(stream, **arrays)
        staged.commit()


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read what `save_model` wrote. Nothing in the file is ever run."""
    try:
        with limits.open_npz(Path(path)) as archive:
            manifest = json.loads(archive["manifest"].tobytes())
            if manifest["format"] != "tbtlrr-model" or manifest["version"] < 1:
                raise ValueError("its manifest is of another format")
            if manifest["version"] <= FORMAT_VERSION:
                return _restore(manifest, archive)
    except (FileNotFoundError, PermissionError):
        raise
    except Exception as error:  # Damage can surface as any exception.
        raise ValueError(f"{path} is damaged, or is not a saved model ({error})") from error
    raise ValueError(
        f"{path} has format version {manifest['version']}, from a newer tbtlrr-native "
        f"({manifest.get('written_by')}). This one ({__version__}) reads up to version "
        f"{FORMAT_VERSION}: upgrade it."
    )


def _restore(manifest: dict[str, Any], archive: Any) -> Model:
    model: Model = _ESTIMATORS[manifest["estimator"]](**_decode(manifest["options"], archive))
    for name, value in _decode(manifest["fitted"], archive).items():
        if not name.endswith("_") or name.startswith("_"):
            raise ValueError(f"{name!r} is not a fitted attribute")
        setattr(model, name, value.astype(object) if name == "feature_names_in_" else value)
    model._predictor = _decode(manifest["predictor"], archive)
    _check_usable(model)
    return model


def _check_usable(model: Model) -> None:
    """Damage should show now, with the file's name, and not at the first prediction."""
    thread_count(model.n_jobs)
    predictor, shape = model._predictor, model.image_shape_
    labels = predictor.labels
    consistent = (
        labels.ndim == 1
        and labels.dtype.kind == "i"
        and 0 <= labels.min() <= labels.max() < len(labels)
        and all(len(view.points) == len(labels) for view in predictor.views)
        and all(
            0 <= view.weight <= 1 and 0 <= view.features.cells <= 64 for view in predictor.views
        )
        and 1 <= predictor.voters <= 1000
        and model.labels_.ndim == 1
        and model.labels_.dtype.kind == "i"
        and model.labels_.max() == labels.max()
        and isinstance(shape, tuple)
        and 1 <= len(shape) <= 3
        and all(type(size) is int and size > 0 for size in shape)
        and math.prod(shape) == model.n_features_in_ <= 4 * limits.MAX_PIXELS
    )
    if not consistent:
        raise ValueError("its parts do not fit together")
    if math.prod(shape) <= 10**7:  # Whatever else is wrong shows in a trial run.
        with np.errstate(all="raise", under="ignore"):
            predictor.assign(np.zeros((1, *shape)), 1)


def _encode(value: Any, arrays: dict[str, Any]) -> Any:
    """JSON values stand for themselves; anything else becomes {kind: contents}."""
    if isinstance(value, np.ndarray):
        name = f"array{len(arrays)}"
        arrays[name] = value.astype(str) if value.dtype == object else value
        return {"array": name}
    if issparse(value):
        parts = value.data, value.indices, value.indptr, value.shape
        return {"sparse": [_encode(part, arrays) for part in parts]}
    if dataclasses.is_dataclass(value):
        return {type(value).__name__: _encode(vars(value), arrays)["dict"]}
    if isinstance(value, dict):
        return {"dict": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        items = [_encode(item, arrays) for item in value]
        return {"tuple": items} if isinstance(value, tuple) else items
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, archive: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, contents),) = value.items()
    if kind == "array":
        array: Array = archive[contents]
        return array
    if kind == "tuple":
        return tuple(_decode(contents, archive))
    if kind == "sparse":
        *parts, shape = _decode(contents, archive)
        matrix = csr_array(tuple(parts), shape=shape)
        matrix.check_format()
        return matrix
    fields = {key: _decode(item, archive) for key, item in contents.items()}
    return fields if kind == "dict" else _RECORDS[kind](**fields)
