"""From each version of the model file to the next. These change records, and use no estimator."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse, vstack

from .._auto.backbone import IMAGENET_MEAN, IMAGENET_STD
from .._auto.graph import Cutter, Tree, central_ranks, from_codes, membership, to_codes
from .._auto.pipeline import learner_codes
from .._base import Array, Layout
from .encoding import Record

_Contents = dict[str, Any]
_V1_FEATURES = {
    "gradients": ("Gradients", ("cells", "bins", "gamma", "contrast_floor", "smoothing")),
    "pixels": ("Pixels", ("tube_axis", "gamma", "smoothing")),
    "levels": ("Levels", ("tube_axis", "smoothing")),
    "plain": ("Plain", ("tube_axis",)),
}


def _from_version_1(file: _Contents) -> None:
    """It has no small groups and no near-copies, so each cluster becomes one group."""
    predictor, fitted = file["predictor"], file["fitted"]
    predictor.update(groups=predictor["labels"], embedder=None, relabelled=None)
    predictor["preparation"].update(has_no_data=False, marks_blanks=False)
    for view in predictor["views"]:
        name, fields = _V1_FEATURES[view["features"]["kind"]]
        view.update(features=Record(name, **{f: view["features"][f] for f in fields}), cells=None)
        view["embedding"].update(signed=True, coded=False)

    labels, graph = fitted["labels_"], fitted["affinity_matrix_"]
    graph = graph if issparse(graph) else _strongest_links(graph, predictor["voters"])
    votes = csr_array(graph.multiply(1 / np.maximum(graph.sum(axis=1), 1e-300)[:, None]))
    tree = Tree.over(graph, labels)
    sorting = file["sorting"] = Record("Sorting", n_clusters=tree.n_groups, groups=labels)
    sorting.update(
        tree=Record("Tree", linkage=tree.linkage, links=None), originals=np.arange(len(labels))
    )
    sorting.update(
        ranks=central_ranks(votes, labels), votes=votes, landmarks=None, answered=(), answers=()
    )
    fitted.update(notes_=[], separation_=_separation(graph, labels))
    fitted["cluster_names_"] = np.full(tree.n_groups, None)
    if file["estimator"] == "AutoTBTLRR":
        fitted.update(backbone_=None, plausible_counts_=[tree.n_groups])
        return
    options = file["options"]
    layout, lam = Layout(fitted["image_shape_"], options.get("tube_axis")), options["lam"]
    if lam is None and file["estimator"] != "TBTLRR":  # The Fourier methods' usual weight.
        lam = (max(layout.rows, len(labels)) * layout.tubes) ** -0.5
    axis = layout.tube_axis if layout.tubes > 1 else None
    fitted.update(lam_=lam, beta_=options.get("beta"), tube_axis_=axis)


def _from_version_2(file: _Contents) -> None:
    """It gets the coordinates that the classifier needs, and predicts as it did until an answer."""
    predictor, sorting = file["predictor"], file["sorting"]
    file["fitted"].update(column_names_=None, image_names_=None)
    predictor.update(stability=None, axes=None, outlier_view=None, classifier=None)
    if predictor["embedder"] and (backbone := predictor["embedder"]["backbone"]).name == "OnnxFile":
        backbone.update(size=None, mean=IMAGENET_MEAN, std=IMAGENET_STD, finds_layout=False)
    del sorting["tree"]["links"]
    sorting["codes"] = np.empty((len(sorting["groups"]), 0), np.int8)
    views, landmarks = predictor["views"], sorting["landmarks"]
    if landmarks is not None and views[0]["embedding"]["signed"]:
        points, weights = [v["points"] for v in views], [v["weight"] for v in views]
        predictor["axes"] = Cutter(0, 1).principal_axes(points, weights, 256)
        own = learner_codes(predictor["axes"], points, weights, 1)
        # The other images' vectors were not kept, so their neighbours' mean stands in.
        sorting["codes"] = to_codes(sorting["votes"][:, landmarks] @ from_codes(own))
        sorting["codes"][landmarks] = own


def _from_version_3(file: _Contents) -> None:
    """Its answers, which have no order and no source, become the ledger. It has no recovery,
    and no record of how near its solver came to the optimum."""
    sorting, fitted = file.pop("sorting"), file["fitted"]
    file["predictor"]["preparation"].update(origin=None, usual=None, recovery=None)
    if file["estimator"] != "AutoTBTLRR":
        fitted["optimality_gap_"] = math.nan
    answers = zip(sorting.pop("answered"), sorting.pop("answers"), strict=True)
    ledger = tuple(
        Record("Answer", image=i, name=name, given_to="image", source="") for i, name in answers
    )
    taught = file["taught"] = Record(
        "Taught", predictor=file.pop("predictor"), sorting=sorting, ledger=ledger, words=None
    )
    for name in ("labels", "confidence", "outlier_score", "separation", "cluster_names"):
        taught[name] = fitted.pop(f"{name}_")
    for derived in ("groups_", "tree_", "duplicate_of_", "exemplars_", "n_clusters_"):
        fitted.pop(derived, None)


UPGRADES = {1: _from_version_1, 2: _from_version_2, 3: _from_version_3}


def _strongest_links(affinity: Array, count: int) -> csr_array:
    """The symmetric graph of each image's `count` strongest links to others."""
    parts = []
    for start in range(0, len(affinity), 256):
        block = affinity[start : start + 256].astype(np.float64)
        np.fill_diagonal(block[:, start:], 0)
        weakest = np.sort(block, axis=1)[:, -min(count, len(affinity)), None]
        parts.append(csr_array(block * (block >= weakest)))
    links = vstack(parts)
    return csr_array((links + links.T) / 2)


def _separation(graph: csr_array, labels: Array) -> float:
    links = (membership(labels).T @ graph @ membership(labels)).toarray() / max(graph.sum(), 1e-300)
    by_chance = np.sum(links.sum(axis=1) ** 2)
    return float(np.clip(1 - (links.sum() - links.trace()) / max(1 - by_chance, 1e-12), 0, 1))
