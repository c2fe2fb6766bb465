"""Points in many dimensions, drawn in two."""

import numpy as np

from ..._base import Array, at_most_threads


def plane_of(points: Array, labels: Array) -> Array:
    """By t-SNE, or for a handful of points in rows by their labels."""
    from sklearn.manifold import TSNE

    if len(points) <= 4 or points.shape[1] <= 2 or not np.ptp(points, axis=0).any():
        return np.column_stack([np.arange(len(labels)), labels]).astype(np.float64)
    tsne = TSNE(perplexity=min(30, len(points) / 5), max_iter=500, random_state=0)
    with at_most_threads(1, "openmp"):
        return np.asarray(tsne.fit_transform(points), np.float64)
