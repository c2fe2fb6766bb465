"""Normalised spectral clustering of a dense affinity matrix."""

import warnings

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, eigsh
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from ._affinity import inverse_root, whole_spectrum
from ._resources import at_most_threads
from ._types import Array

_BRIEF_UP_TO = 1500  # SciPy's subset search is faster, but cannot be interrupted.
_DIRECT_UP_TO = 3000


def unit_rows(rows: Array) -> Array:
    result: Array = rows * inverse_root(np.einsum("ij,ij->i", rows, rows))[:, None]
    return result


def spectral_embedding(affinity: Array, size: int, random: np.random.RandomState) -> Array:
    """The leading eigenvectors of D^-1/2 W D^-1/2, with rows of unit length."""
    n = len(affinity)
    scale = inverse_root(affinity.sum(axis=1))
    if not scale.any():
        return np.zeros((n, size), affinity.dtype)
    if n <= _DIRECT_UP_TO or size > n // 4:
        normalised = affinity * scale * scale[:, None]
        vectors = np.empty((n, 0))
        if n <= _BRIEF_UP_TO:
            vectors = eigh(normalised, subset_by_index=[n - size, n - 1])[1]
        if vectors.shape[1] < size:  # The subset search can also lose a much-repeated value.
            vectors = whole_spectrum(normalised)[1][:, n - size :]
    else:
        operator = LinearOperator(
            (n, n), lambda x: scale * (affinity @ (scale * x.ravel())), dtype=affinity.dtype
        )
        start = random.uniform(-1, 1, n).astype(affinity.dtype)
        vectors = eigsh(operator, size, which="LA", v0=start, tol=1e-6, ncv=2 * size + 20)[1]
    return unit_rows(vectors[:, ::-1])


def fill_empty_clusters(labels: Array, n_clusters: int) -> Array:
    """Give each unused label one image of the largest cluster."""
    for missing in np.flatnonzero(np.bincount(labels, minlength=n_clusters) == 0):
        labels[np.flatnonzero(labels == np.bincount(labels).argmax())[-1]] = missing
    return labels


def kmeans_labels(
    points: Array, n_clusters: int, n_init: int, random: np.random.RandomState
) -> Array:
    """Exactly `n_clusters` clusters, even of fewer distinct points."""
    # On one thread k-means sums in one order, and cannot hang in a forked process.
    with at_most_threads(1, "openmp"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Number of distinct clusters", ConvergenceWarning)
        labels = KMeans(n_clusters, n_init=n_init, random_state=random).fit_predict(points)
    return fill_empty_clusters(labels.astype(np.int64), n_clusters)
