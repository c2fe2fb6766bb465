"""Brings the manifests of earlier formats to today's."""

from typing import Any

from .._estimators import AutoTBTLRR
from .._graph import separation

_V1_FEATURES = {
    "gradients": ("Gradients", ("cells", "bins", "gamma", "contrast_floor", "smoothing")),
    "pixels": ("Pixels", ("tube_axis", "gamma", "smoothing")),
    "levels": ("Levels", ("tube_axis", "smoothing")),
    "plain": ("Plain", ("tube_axis",)),
}


def migrated(manifest: dict[str, Any]) -> dict[str, Any]:
    if manifest["version"] == 1:
        # Version 1 had one record for every kind of feature.
        for view in manifest["predictor"]["Predictor"]["views"]["tuple"]:
            old = view["View"]["features"]["Features"]
            record, fields = _V1_FEATURES[old["kind"]]
            view["View"]["features"] = {record: {name: old[name] for name in fields}}
    return manifest


def complete_version_1(model: Any) -> None:
    """Adds the fitted attributes that version 1 did not have."""
    if isinstance(model, AutoTBTLRR):
        model.backbone_ = None
        model.separation_ = separation(model.affinity_matrix_, model.labels_)
