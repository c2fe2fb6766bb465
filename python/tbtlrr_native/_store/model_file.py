"""Saved models: an .npz archive of plain arrays and one JSON manifest. See docs/models.md."""

import json
import os
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

import tbtlrr_native as tb

from .. import AutoTBTLRR, AutoTRPCA, __version__
from .._auto.backbone import BackboneOption, Best, Dinov2, Official, OnnxFile, backbone_from
from .._base import is_lazy
from .._estimators import SubspaceClustering, adopt, taught_of
from .._io import Staged, open_npz
from .encoding import build, decode, encode
from .schema import FITTED, MODEL_VERSION
from .soundness import check_recovery, check_sorting, check_usable
from .upgrades import UPGRADES

Model = AutoTBTLRR | SubspaceClustering


def save_model(model: Model | AutoTRPCA, path: str | os.PathLike[str]) -> None:
    """Write a fitted clusterer or `AutoTRPCA`, with its options and results, to exactly `path`."""
    write_model(model, path, compresses=True)


def write_model(
    model: Model | AutoTRPCA, path: str | os.PathLike[str], *, compresses: bool
) -> None:
    name = type(model).__name__
    if name not in FITTED or getattr(tb, name) is not type(model):
        raise TypeError(f"cannot save a {name}; the models are {', '.join(FITTED)}")
    check_is_fitted(model)
    options = model.get_params()
    if not isinstance(options.get("penalty", ""), str):
        raise ValueError("cannot save a model with a penalty of your own: a file holds no code")
    if isinstance(options.get("random_state"), np.random.RandomState):
        options["random_state"] = None
    if callable(options.get("backbone")):
        options["backbone"] = backbone_from(options["backbone"]).name
    if "dtype" in options:
        options["dtype"] = np.dtype(options["dtype"]).name
    fitted = {name: getattr(model, name) for name in FITTED[name].split()}
    if hasattr(model, "feature_names_in_"):
        fitted["feature_names_in_"] = model.feature_names_in_
    arrays: dict[str, Any] = {}
    manifest = {
        "format": "tbtlrr-model",
        "version": MODEL_VERSION,
        "written_by": __version__,
        "estimator": name,
        "options": encode(options, arrays),
        "fitted": encode(fitted, arrays),
    }
    if isinstance(model, AutoTRPCA):
        parts = model._parts if model._parts and not is_lazy(model._parts[0]) else None
        manifest |= {"recovery": encode(model._model, arrays), "parts": encode(parts, arrays)}
    else:
        manifest["taught"] = encode(taught_of(model), arrays)
    arrays["manifest"] = np.frombuffer(json.dumps(manifest).encode(), np.uint8)
    with Staged(path) as staged:
        _write_archive(staged.path, arrays, compresses)
        staged.commit()


def _write_archive(path: Path, arrays: dict[str, Any], compresses: bool) -> None:
    """Only integers are compressed: floats would hardly shrink, and may fill gigabytes."""
    with path.open("wb") as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, array in arrays.items():
            entry = zipfile.ZipInfo(f"{name}.npy")
            if compresses and array.dtype.kind == "i":
                entry.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(entry, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load_model(path: str | os.PathLike[str], *, backbone: BackboneOption | None = None) -> Any:
    """Read what `save_model` wrote. Nothing in the file is ever run.

    `backbone` gives the model's backbone again: its function, or the new place of its weights.
    """
    model = _read(path)
    if backbone is not None:
        if isinstance(model, AutoTRPCA):
            raise ValueError(f"backbone is given, but the model in {path} uses none")
        given, embedder = backbone_from(backbone), (taught := taught_of(model)).predictor.embedder
        if embedder is None:
            raise ValueError(f"backbone is given, but the model in {path} uses none")
        fitted = embedder.backbone
        if isinstance(given, Dinov2) and given.folder and isinstance(fitted, Official):
            given = replace(fitted, folder=given.folder)
        is_other_size = isinstance(given, Dinov2) and given.name != fitted.name
        if not given.has_weights_of(fitted) or is_other_size:
            raise ValueError(f"backbone is {given.name}, but {path} was fitted with {fitted.name}")
        if isinstance(fitted, OnnxFile):  # Only its place is new, and not how it is run.
            given = replace(fitted, name=given.name)
        predictor = replace(taught.predictor, embedder=replace(embedder, backbone=given))
        adopt(model, replace(taught, predictor=predictor))
        if not isinstance(fitted, Best):  # As an option, a folder means DINOv2 alone.
            model.set_params(backbone=backbone)
    return model


def _read(path: str | os.PathLike[str]) -> Model | AutoTRPCA:
    try:
        with open_npz(Path(path)) as archive:
            manifest = json.loads(archive["manifest"].tobytes())
            if manifest["format"] != "tbtlrr-model" or manifest["version"] < 1:
                raise ValueError("its manifest is of another format")
            if manifest["version"] <= MODEL_VERSION:
                return _restore(manifest, archive)
    except (FileNotFoundError, PermissionError):
        raise
    except Exception as error:  # Damage can surface as any exception.
        raise ValueError(f"{path} is damaged, or is not a saved model ({error})") from error
    raise ValueError(
        f"{path} has format version {manifest['version']}, from a newer tbtlrr-native "
        f"({manifest.get('written_by')}). This one ({__version__}) reads up to version "
        f"{MODEL_VERSION}: upgrade it."
    )


def _restore(manifest: dict[str, Any], archive: Any) -> Model | AutoTRPCA:
    file = {key: decode(value, archive) for key, value in manifest.items()}
    for version in range(file["version"], MODEL_VERSION):
        UPGRADES[version](file)
    if missing := set(FITTED[file["estimator"]].split()) - file["fitted"].keys():
        raise ValueError(f"it lacks {sorted(missing)}")
    model: Model | AutoTRPCA = getattr(tb, file["estimator"])(**file["options"])
    for name, value in file["fitted"].items():
        if not name.endswith("_") or name.startswith("_"):
            raise ValueError(f"{name!r} is not a fitted attribute")
        setattr(model, name, value.astype(object) if name == "feature_names_in_" else value)
    if isinstance(model, AutoTRPCA):
        model._model, model._parts, model._unsplit = build(file["recovery"]), file["parts"], None
        check_recovery(model._model)
        return model
    taught = build(file["taught"])
    check_usable(model, taught)
    check_sorting(taught)
    adopt(model, taught)
    return model
