"""A tree and a predictor around the labels of TBTLRR, or of a compared method."""

from dataclasses import replace

import numpy as np

from ... import _core
from ..._base import Progress, chunks
from ..._method import MethodFit
from ..copies import find_copies, sketches_of
from ..features import Plain, Preparation
from ..graph import Cells, Clustering, Cutter, embedding_of
from .labelling import Labelled, label_all
from .landmarks import Landmarks, has_few_blanks
from .predictor import SearchedView, View


def label_after(fit: MethodFit, threads: int) -> Labelled:
    """Z has no column for a new image, but without its sparse term the model is linear in the
    image. That embedding finds a new image's neighbours."""
    images, cutter = fit.images, Cutter(fit.seed, threads)
    embedding, clustering = fit.subspaces, fit.found
    preparation = Preparation(
        "plain", fit.scaling, has_no_data=fit.has_no_data, origin=fit.origin, recovery=fit.recovery
    )
    prepared = np.concatenate([preparation.apply(images[run], threads) for run in chunks(images)])
    if images.ndim == 2:
        preparation = replace(preparation, usual=prepared.mean(axis=0))
    tensor = fit.layout.arrange(prepared)
    if embedding is None:
        whole = _core.factorise(tensor, threads)
        projection = _core.narrow_projection(whole, _core.LINEAR_MODEL_RANK, None)
        embedding = embedding_of(projection, _core.LINEAR_MODEL_WHITENING)
    points = embedding.apply(tensor, threads)
    cells = Cells.over(points, threads) if embedding.signed else None
    view = View(Plain(fit.layout.tube_axis), embedding, 1.0, points, cells)
    reach = 4 * cutter.options.neighbours + 1  # For the votes, and for a tree around given labels.
    voter = SearchedView(view, view.index.nearest_others(reach, threads))
    if not isinstance(clustering, Clustering):
        clustering = cutter.clustering_from_labels([voter.embedded], clustering)
        clustering = replace(clustering, separation=fit.separation)

    # Every image was clustered directly, copies and blanks too.
    sketches = np.concatenate([sketches_of(prepared[run], threads) for run in chunks(images)])
    preparation = replace(preparation, marks_blanks=has_few_blanks(sketches, 1))
    every, originals = np.arange(len(images)), find_copies(sketches, threads)
    landmarks = Landmarks(every, preparation, prepared, None, every, sketches, originals)
    return label_all(fit.source, landmarks, [voter], clustering, cutter, Progress(False))
