"""Models for C++, in the format that cpp/src/prediction/model_file.cpp writes."""

import os

import numpy as np

from .. import _core
from .._auto.features import Plain
from .._base import Layout
from .._estimators import SubspaceClustering, taught_of
from .._io import Staged
from .._method import native_restoration, to_transform


def export_model(model: SubspaceClustering, path: str | os.PathLike[str]) -> None:
    """Write a fitted `TBTLRR`, or a compared method, for `tbtlrr::Model::read` in C++.

    There it gives the labels that `predict` gives here, also after `recut` and `answer`. Python
    does not read the file back: `save_model` is for that.
    """
    if not isinstance(model, SubspaceClustering):
        raise TypeError(
            f"cannot export a {type(model).__name__}: C++ reads TBTLRR and the compared methods. "
            "TBTLRR(k, beta='auto', power='auto') needs no tuning"
        )
    data = _native_parts(model).to_bytes()
    with Staged(path) as staged:
        staged.path.write_bytes(data)
        staged.commit()


def _native_parts(model: SubspaceClustering) -> _core.ModelParts:
    taught, shape, parts = taught_of(model), model.image_shape_, _core.ModelParts()
    predictor, preparation = taught.predictor, taught.predictor.preparation
    (view,), outliers = predictor.views, predictor.outlier_view
    assert isinstance(view.features, Plain)
    layout, embedding = Layout(shape, view.features.tube_axis), view.embedding
    parts.set_input(
        (1, *shape, 1) if len(shape) == 1 else (*shape, 1)[:3],
        layout.tubes,
        layout.tube_stride,
        preparation.native_scaling(),
        native_restoration(preparation.recovery, preparation.usual, shape),
    )
    directions, ranks = embedding.directions[:, :, None], embedding.ranks.tolist()
    parts.set_embedding(to_transform(embedding.basis), directions, ranks)
    axes = predictor.axes if predictor.classifier else None
    parts.set_voters(
        predictor.native_voters(),
        view.index.to_native(),
        outliers.index.to_native() if outliers else None,
        np.empty((0, 0, 1), np.float32) if axes is None else axes[:, :, None],
    )
    names = ("" if name is None else str(name) for name in taught.cluster_names.tolist())
    parts.names = [name.encode(errors="surrogateescape") for name in names]
    parts.labels, parts.marks_blanks = taught.labels.tolist(), preparation.marks_blanks
    parts.converged = model.stop_reason_ == "converged"
    return parts
