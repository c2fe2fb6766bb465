"""Confidence and centrality, from the links of each image to its nearest clustered ones."""

import numpy as np
from scipy.sparse import csr_array

from ..._base import Array


def _links_within(links: csr_array, row_labels: Array, column_labels: Array) -> csr_array:
    """Only the links between images of one label."""
    same = np.repeat(row_labels, np.diff(links.indptr)) == column_labels[links.indices]
    return csr_array((links.data * same, links.indices, links.indptr), shape=links.shape)


def confidence_of(
    links: csr_array, row_labels: Array, column_labels: Array, stability: Array | None
) -> Array:
    """The share of each row's votes that go to its cluster, each weighted by its `stability`."""
    weights = np.ones(len(column_labels)) if stability is None else stability
    return np.asarray(_links_within(links, row_labels, column_labels) @ weights).clip(0, 1)


def central_ranks(votes: csr_array, groups: Array) -> Array:
    """Ranks the images by how much of a short walk within their group ends at them."""
    inside = _links_within(votes, groups, groups)
    inside = inside + inside.T
    weight = inside @ (inside @ (inside @ np.ones(len(groups))))
    return np.argsort(np.argsort(-weight, kind="stable"))
