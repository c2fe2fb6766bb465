"""Normalised spectral clustering of a dense affinity matrix."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, eigh
from scipy.linalg.blas import dsymv
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from .._base import Array, at_most_threads, interruptible, require_memory
from .dense_affinity import inverse_root, symmetrise, whole_spectrum

_BRIEF_UP_TO = 1500
# SciPy's subset search cannot be interrupted, and takes a second at this size.
_DIRECT_UP_TO = 3000
_RESTARTS, _FEW_RESTARTS = 50, 10
_SHIFT = 1e-12  # Just enough to make the Laplacian definite in float64.


def unit_rows(rows: Array) -> Array:
    result: Array = rows * inverse_root(np.einsum("ij,ij->i", rows, rows))[:, None]
    return result


def spectral_embedding(affinity: Array, size: int, random: np.random.RandomState) -> Array:
    """The leading eigenvectors of D^-1/2 W D^-1/2, with rows of unit length.

    A high power leaves W so near the identity that rounding would lose the links. So the diagonal
    is kept apart, and the eigenvalues' distances from 1 are stretched, which keeps the vectors.
    """
    n, own = len(affinity), affinity.diagonal().copy()
    np.fill_diagonal(affinity, 0)  # In place, because there may be no room for a copy.
    try:
        linked = affinity.sum(axis=1, dtype=np.float64)
        scale = inverse_root(linked + own)
        if not scale.any():
            return np.zeros((n, size), affinity.dtype)
        leaving = linked * scale**2
        stretch = 1 / max(leaving.max(), 1e-30)
        diagonal = np.where(scale > 0, 1 - stretch * leaving, 0)
        scale *= stretch**0.5
        if n <= _DIRECT_UP_TO or size > n // 4:
            vectors = _by_factorising(affinity, scale, diagonal, size)
        else:
            vectors = _by_lanczos(affinity, scale, diagonal, size, random)
    finally:
        np.fill_diagonal(affinity, own)
    return unit_rows(vectors[:, ::-1]).astype(affinity.dtype)


def leading_eigenpairs(matrix: Array, count: int) -> tuple[Array, Array]:
    """The largest `count` eigenvalues of a symmetric matrix, in rising order, and their vectors."""
    n = len(matrix)
    if n <= _DIRECT_UP_TO:
        values, vectors = eigh(matrix.T, subset_by_index=[n - count, n - 1], check_finite=False)
        if len(values) == count:  # The subset search can lose a much-repeated value.
            return values, vectors
    values, vectors = whole_spectrum(matrix)
    return values[n - count :], vectors[:, n - count :]


def _by_factorising(links: Array, scale: Array, diagonal: Array, size: int) -> Array:
    matrix = links * scale
    matrix *= scale[:, None]
    np.fill_diagonal(matrix, diagonal)
    is_large = len(matrix) > _BRIEF_UP_TO and size < len(matrix) // 20
    vectors = _by_brief_lanczos(matrix, scale, size) if is_large else None
    return leading_eigenpairs(matrix, size)[1] if vectors is None else vectors


def _by_brief_lanczos(matrix: Array, scale: Array, size: int) -> Array | None:
    """In less time than factorising takes; or None, unless the graph is well connected."""
    # Its own seed, so that k-means gets the same starts either way.
    start = np.random.default_rng(0).uniform(-1, 1, len(matrix))
    operator = LinearOperator(matrix.shape, lambda x: dsymv(1, matrix.T, x), dtype=np.float64)
    try:
        vectors: Array = eigsh(
            operator,
            size,
            which="LA",
            v0=start,
            tol=1e-10,
            ncv=2 * size + 20,
            maxiter=_FEW_RESTARTS,
        )[1]
    except ArpackNoConvergence:
        return None
    # The first vector is known. In a graph of several pieces, which Lanczos may miss, it differs.
    constant = vectors[:, -1] * scale
    return vectors if np.allclose(constant, constant[0], rtol=1e-6, atol=0) else None


def _by_lanczos(
    links: Array, scale: Array, diagonal: Array, size: int, random: np.random.RandomState
) -> Array:
    def product(x: Array) -> Array:
        x = x.ravel()
        result: Array = scale * (links @ (scale * x).astype(links.dtype)) + diagonal * x
        return result

    start = random.uniform(-1, 1, len(links))

    def leading(apply: Callable[[Array], Array], restarts: int | None) -> Array:
        operator = LinearOperator(links.shape, apply, dtype=np.float64)
        ncv = 2 * size + 20
        vectors: Array
        _, vectors = eigsh(
            operator, size, which="LA", v0=start, tol=1e-6, ncv=ncv, maxiter=restarts
        )
        return vectors

    try:
        return leading(product, _RESTARTS)
    except ArpackNoConvergence:
        # A graph in loose pieces has its eigenvalues crowded at 1. Inverting spreads them out.
        return leading(_inverse_laplacian(links, scale), None)


def _inverse_laplacian(links: Array, scale: Array) -> Callable[[Array], Array]:
    require_memory(
        links.nbytes + 3 * 8 * links.size,
        f"Clustering an almost disconnected graph of {len(links):,} images",
        "Lower `power`, or use AutoTBTLRR.",
    )
    laplacian = links.astype(np.float64)
    symmetrise(laplacian)
    diagonal = np.where(scale > 0, laplacian.sum(axis=1) * scale**2 + _SHIFT, 1)
    laplacian *= -scale
    laplacian *= scale[:, None]
    np.fill_diagonal(laplacian, diagonal)
    upper = interruptible(lambda: np.linalg.cholesky(laplacian)).T
    return lambda x: cho_solve((upper, False), x, check_finite=False)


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


class SpectralCut(NamedTuple):
    affinity: Array
    embedding: Array  # What k-means clustered.
    labels: Array


def spectral_cut(
    affinity: Array, n_clusters: int, n_init: int, random: np.random.RandomState
) -> SpectralCut:
    embedding = spectral_embedding(affinity, n_clusters, random)
    return SpectralCut(affinity, embedding, kmeans_labels(embedding, n_clusters, n_init, random))
