"""A place on the map for every image."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..._auto.graph import SearchIndex, margin_links
from ..._auto.pipeline import plane_of
from ..._base import Array
from ..._estimators import taught_of

_SAMPLE = 1500  # t-SNE places this many, and the others go beside their nearest among those.
_ANCHORS = 4


def map_places(model: Any, threads: int) -> Array:
    """(n, 2), from 0 to 1."""
    sorting, random = taught_of(model).sorting, np.random.default_rng(0)
    points, labels = taught_of(model).predictor.landmark_vectors()
    sample = random.permutation(len(points))[:_SAMPLE]
    anchors = plane_of(points[sample], labels[sample])
    anchors = (anchors - anchors.min(axis=0)) / np.maximum(np.ptp(anchors, axis=0), 1e-9)
    scatter = 0.15 / len(sample) ** 0.5

    near = SearchIndex(points[sample]).nearest(points, min(_ANCHORS + 1, len(sample)), threads)
    landmarks = _beside(margin_links(near, _ANCHORS, len(sample)), anchors)
    landmarks += random.normal(0, scatter, landmarks.shape)
    landmarks[sample] = anchors

    places = np.zeros((len(sorting.groups), 2))
    places[sorting.landmarks] = landmarks
    places = _beside(sorting.votes, places) + random.normal(0, scatter / 2, places.shape)
    places[sorting.landmarks] = landmarks
    return np.asarray(places.clip(0, 1))


def _beside(links: csr_array, places: Array) -> Array:
    """The mean of the linked places that lie near the strongest one: a mean of two far places
    would be in empty space."""
    edges, size = links.tocoo(), links.shape[0]
    gaps = places[edges.col] - places[strongest_columns(links, 1)[edges.row, 0]]
    weights = edges.data * (np.hypot(*gaps.T) < 0.08)
    sums = csr_array((weights, (edges.row, edges.col)), shape=links.shape) @ places
    return np.asarray(sums / np.maximum(np.bincount(edges.row, weights, size), 1e-30)[:, None])


def strongest_columns(links: csr_array, count: int) -> Array:
    """Each row's `count` heaviest columns, padded with -1."""
    edges = links.tocoo()
    order = np.lexsort((-edges.data, edges.row))
    places = np.arange(len(order)) - links.indptr[edges.row[order]]
    kept, places = order[places < count], places[places < count]
    columns = np.full((links.shape[0], count), -1)
    columns[edges.row[kept], places] = edges.col[kept]
    return columns
