"""Brings the manifests of earlier formats to today's."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from .. import AutoTBTLRR
from .._auto.graph import Cutter, Tree, from_codes, membership, to_codes
from .._auto.pipeline import Assignment, Sorting, central_ranks, learner_axes
from .._base import Array
from .._method import strongest_of

_V1_FEATURES = {
    "gradients": ("Gradients", ("cells", "bins", "gamma", "contrast_floor", "smoothing")),
    "pixels": ("Pixels", ("tube_axis", "gamma", "smoothing")),
    "levels": ("Levels", ("tube_axis", "smoothing")),
    "plain": ("Plain", ("tube_axis",)),
}


def migrated(manifest: dict[str, Any]) -> dict[str, Any]:
    if manifest["version"] == 1:
        predictor = manifest["predictor"]["Predictor"]
        predictor["groups"] = predictor["labels"]
        # Version 1 had one record for every kind of feature.
        for view in predictor["views"]["tuple"]:
            old = view["View"]["features"]["Features"]
            record, fields = _V1_FEATURES[old["kind"]]
            view["View"]["features"] = {record: {name: old[name] for name in fields}}
    if manifest["version"] == 2:
        sorting = manifest["sorting"]["Sorting"]
        del sorting["tree"]["Tree"]["links"]
        sorting["codes"] = None  # Until `complete_version_2`.
    return manifest


def complete_version_2(model: Any) -> None:
    """Gives it the coordinates that answers need. Until the next answer it predicts as it did."""
    predictor, sorting = model._predictor, model._sorting
    codes = np.empty((len(sorting.groups), 0), np.int8)
    if sorting.landmarks is not None:
        predictor = replace(predictor, axes=learner_axes(predictor.views, Cutter(0, 1)))
        own = predictor.codes_of([view.points for view in predictor.views], 1)
        # The other images' vectors were not kept, so their neighbours' mean stands in.
        codes = to_codes(sorting.votes[:, sorting.landmarks] @ from_codes(own))
        codes[sorting.landmarks] = own
    model._predictor, model._sorting = predictor, replace(sorting, codes=codes)


def complete_version_1(model: Any) -> None:
    """Version 1 has no groups and no near-copies, so each cluster is one group."""
    labels, graph = model.labels_, model.affinity_matrix_
    graph = graph if issparse(graph) else strongest_of(graph, model._predictor.voters)
    votes = csr_array(graph.multiply(1 / np.maximum(graph.sum(axis=1), 1e-300)[:, None]))
    tree, every = Tree.over(graph, labels), np.arange(len(labels))
    ranks, codes = central_ranks(votes, labels), np.empty((len(labels), 0), np.int8)
    sorting = Sorting(tree, tree.n_groups, labels, every, ranks, votes, None, codes)
    model._record(
        model._predictor, sorting, Assignment(labels, model.confidence_, model.outlier_score_)
    )
    model.notes_, model.separation_ = [], _separation(graph, labels)
    if isinstance(model, AutoTBTLRR):
        model.backbone_, model.plausible_counts_ = None, [model.n_clusters_]
    else:
        layout = model._layout(model.image_shape_)
        model._record_choices(model._options((layout.rows, len(labels), layout.tubes)), layout)


def _separation(graph: csr_array, labels: Array) -> float:
    links = (membership(labels).T @ graph @ membership(labels)).toarray() / max(graph.sum(), 1e-300)
    by_chance = np.sum(links.sum(axis=1) ** 2)
    return float(np.clip(1 - (links.sum() - links.trace()) / max(1 - by_chance, 1e-12), 0, 1))
