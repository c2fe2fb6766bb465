"""From the solver's Z to clusters: through a dense, sharpened matrix, or its strongest links."""

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._auto.features import Plain
from .._auto.graph import (
    Cells,
    Clustering,
    Cutter,
    Embedded,
    Embedding,
    Neighbours,
    embedding_of,
    fit_subspace_model,
    mixture_score,
    subspace_sample,
    try_subspace_clustering,
)
from .._auto.pipeline import SearchedView, View
from .._base import Array
from .._method import kmeans_labels, sharpen, spectral_embedding
from .job import Job


@dataclass(frozen=True)
class SpectralCut:
    affinity: Array
    embedding: Array  # What k-means clustered.
    labels: Array


def spectral_cut(
    fused: Array,
    sharpening: str | None,
    power: float,
    n_clusters: int,
    n_init: int,
    random: np.random.RandomState,
) -> SpectralCut:
    """The paper's own way. Overwrites `fused`."""
    affinity = sharpen(fused, sharpening, power)
    embedding = spectral_embedding(affinity, n_clusters, random)
    return SpectralCut(affinity, embedding, kmeans_labels(embedding, n_clusters, n_init, random))


class LinearModel:
    """Z has no column for a new image, but without its sparse term the model is linear in the
    image. That embedding refines the cut of Z's links, and finds a new image's neighbours."""

    def __init__(self, tensor: Array, job: Job) -> None:
        self._tensor, self._job = np.asfortranarray(tensor, np.float32), job
        self._whole = _core.factorise(self._tensor, job.threads)
        projection = _core.narrow_projection(self._whole, _core.LINEAR_MODEL_RANK, None)
        self.view = self._view(embedding_of(projection, _core.LINEAR_MODEL_WHITENING))

    def cut_links(
        self, links: Neighbours, n_clusters: int, cutter: Cutter
    ) -> tuple[Clustering, View]:
        """The clusters of Z's links, and the view in which new images are to be labelled."""
        candidate = Embedded(self.view.points, links)
        usual = cutter.cut([candidate], n_clusters)
        if not self._job.is_table:
            return usual, self.view
        score = mixture_score(self._whole, self._tensor, n_clusters, cutter.threads)
        if (found := try_subspace_clustering(candidate, score, usual, cutter)) is None:
            return usual, self.view
        sample = subspace_sample(self._tensor, n_clusters, cutter)
        model = fit_subspace_model(self._whole, sample, n_clusters, cutter)
        return found, self._view(model.embedding)

    def _view(self, embedding: Embedding) -> View:
        points = embedding.apply(self._tensor, self._job.threads)
        cells = Cells.over(points, self._job.threads) if embedding.signed else None
        return View(Plain(self._job.layout.tube_axis), embedding, 1.0, points, cells)


def searched(view: View, cutter: Cutter) -> SearchedView:
    """With enough neighbours for the votes, and for a tree around labels that are given."""
    count = 4 * cutter.options.neighbours + 1
    return SearchedView(view, view.index.nearest_others(count, cutter.threads))
