"""What a model file holds, under the file's own names. See docs/models.md.

A change to these names, or to how features are computed from them, takes a new version and an
upgrade. To rename only an attribute, write `stored_name=attribute`.
"""

from .. import _METHODS
from .._answers import Answer, Taught, Words
from .._auto.backbone import Best, Dinov2, Embedder, Function, OnnxFile
from .._auto.features import (
    Colour,
    Gradients,
    Levels,
    Pixels,
    Plain,
    PlainTokens,
    Preparation,
    Tokens,
    Uncentred,
)
from .._auto.graph import Cells, Embedding, Tree
from .._auto.pipeline import Classifier, PlainView, Predictor, Sorting, View
from .._base import Scaling
from .._method import Recovery

MODEL_VERSION = 4


def attributes_by_name(fields: str) -> dict[str, str]:
    return {field.split("=")[0]: field.split("=")[-1] for field in fields.split()}


RECORDS: dict[str, tuple[type, str]] = {
    "Taught": (
        Taught,
        "predictor sorting labels confidence outlier_score separation cluster_names ledger words",
    ),
    "Words": (Words, "names weights agreement"),
    "Answer": (Answer, "image name given_to source"),
    "Sorting": (Sorting, "tree n_clusters groups originals ranks votes landmarks codes"),
    "Tree": (Tree, "linkage"),
    "Predictor": (
        Predictor,
        "preparation views labels voters groups embedder relabelled stability axes outlier_view "
        "classifier",
    ),
    "Classifier": (
        Classifier,
        "weights landmark_scores group_scores group_names name_labels landmark_confidence "
        "settled_codes settled_labels",
    ),
    "Preparation": (
        Preparation,
        "kind scaling centre radius has_no_data marks_blanks origin usual recovery",
    ),
    "Scaling": (Scaling, "low high"),
    "View": (View, "features embedding weight points cells"),
    "PlainView": (PlainView, "features points cells"),
    "Embedding": (Embedding, "basis directions ranks signed coded"),
    "Cells": (Cells, "centres of_points"),
    "Colour": (Colour, ""),
    "Gradients": (Gradients, "cells bins gamma contrast_floor smoothing"),
    "Levels": (Levels, "tube_axis smoothing"),
    "Pixels": (Pixels, "tube_axis gamma smoothing"),
    "Plain": (Plain, "tube_axis"),
    "PlainTokens": (PlainTokens, ""),
    "Tokens": (Tokens, "gains centre"),
    "Uncentred": (Uncentred, "origin"),
    "Recovery": (
        Recovery,
        "layout height width channels black white noise_level damaged_share occluded_share "
        "damage_kinds has_backdrop cell_side components means covariances exemplars "
        "background background_variance patterns",
    ),
    "Embedder": (Embedder, "backbone cached"),
    "Best": (Best, "name sha256 folder"),
    "Dinov2": (Dinov2, "name sha256 folder"),
    "Function": (Function, "name sha256"),
    "OnnxFile": (OnnxFile, "name sha256 size mean std finds_layout"),
}

# Each estimator's fitted attributes, apart from those that its `Taught` gives.
_INPUT = "n_features_in_ image_shape_ image_dtype_ column_names_ image_names_ notes_ "
_EVERY = _INPUT + "affinity_matrix_ tube_axis_ beta_ history_ "
FITTED = {
    "AutoTRPCA": _INPUT + "layout_ noise_level_ damaged_share_",
    "AutoTBTLRR": _EVERY + "plausible_counts_ views_ n_neighbors_ denoise_ backbone_",
}
FITTED |= dict.fromkeys(
    _METHODS,
    _EVERY + "lam_ basis_ ranks_ z_factors_ l_factors_ recovered_ sparse_noise_ dense_noise_ "
    "stop_reason_ n_iter_ denoising_history_ slice_weights_ embedding_ optimality_gap_",
)
