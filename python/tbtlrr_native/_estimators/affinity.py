"""From anyone's affinity to labels."""

import warnings
from typing import Any

import numpy as np
from scipy.sparse import csr_array, dia_array, issparse
from sklearn.utils.validation import check_random_state

from .._auto.graph import Cutter, Embedded, Neighbours
from .._base import (
    Array,
    InputWarning,
    Seed,
    at_most_threads,
    check_choice,
    check_cluster_count,
    check_count,
    check_number,
    check_seed,
    from_tensor,
    is_auto,
    real_array,
    require_memory,
    thread_count,
)
from .._method import (
    SHARPENINGS,
    choose_sharpening,
    inverse_root,
    sharpen,
    spectral_cut,
    strongest_links,
)


def cluster_affinity(
    affinity: Any,
    n_clusters: int,
    *,
    power: float | str = "auto",
    sharpening: str | None = "auto",
    n_init: int = 10,
    random_state: Seed = None,
    n_jobs: int | None = None,
) -> Array:
    """Labels from an affinity or from coefficients of your own.

    Parameters
    ----------
    affinity : (n, n) array or sparse matrix, or (n, n, tubes) array
        Larger means more alike. Its absolute values are symmetrised, and a tensor's slices are
        first fused as in the paper.
    n_clusters : int
    power : "auto" or float
        "auto" cuts the graph of each row's strongest links, as `TBTLRR` does but without its last
        refinement; a sparse matrix then stays sparse. If the whole diagonal is positive, the links
        are scaled by it. A number takes the paper's sharpening and spectral cut.
    sharpening, n_init, random_state, n_jobs
        As for `TBTLRR`.

    Examples
    --------
    >>> blocks = np.kron(np.eye(2), np.ones((3, 3)))
    >>> labels = cluster_affinity(blocks, 2, random_state=0)
    >>> (labels == labels[0]).tolist()
    [True, True, True, False, False, False]
    """
    check_choice("sharpening", sharpening, SHARPENINGS)
    check_count("n_init", n_init)
    if not is_auto(power):
        check_number("power", power, 1e-3, 1e3)
    elif not is_auto(sharpening):
        raise ValueError(f"sharpening is {sharpening!r}, but power='auto' sharpens nothing")
    matrix, threads = _symmetric(affinity), thread_count(n_jobs)
    n, count = matrix.shape[0], check_cluster_count(n_clusters, matrix.shape[0])
    is_alone = (matrix != 0).sum(axis=1) == (matrix.diagonal() != 0)
    if count < n and is_alone.any():
        warnings.warn(
            f"{is_alone.sum():,} row(s) of the affinity link to no other, so their labels say "
            f"nothing. The first is row {is_alone.argmax()}.",
            InputWarning,
            stacklevel=2,
        )
    if is_auto(power):
        cutter = Cutter(check_seed(random_state), threads, refines=False)
        no_vectors = np.ones((n, 1), np.float32)
        return cutter.cut([Embedded(no_vectors, _links(matrix, cutter.reach))], count).labels

    sharpening = choose_sharpening(sharpening, n)
    if sharpening == "cosine" and not matrix.diagonal()[~is_alone].all():
        raise ValueError(
            "the affinity has zeros on its diagonal, so give sharpening=None or 'exact'"
        )
    needed = (8 if sharpening == "exact" else 2) * n**2 * matrix.dtype.itemsize
    require_memory(needed, f"The spectral cut of {n:,} rows", "Use power='auto'.")
    with at_most_threads(threads):
        sharp = sharpen(matrix.toarray() if issparse(matrix) else matrix, sharpening, float(power))
        return spectral_cut(sharp, count, n_init, check_random_state(random_state)).labels


def _symmetric(affinity: Any) -> Any:
    """A new array or CSR matrix of floats."""
    if issparse(affinity):
        matrix = csr_array(affinity, copy=True)
        matrix.sum_duplicates()
        values = matrix.data = np.abs(real_array("affinity", matrix.data))
    else:
        values = matrix = np.abs(real_array("affinity", from_tensor(affinity)))
    if matrix.ndim not in (2, 3) or matrix.shape[0] != matrix.shape[1] or 0 in matrix.shape:
        raise ValueError(
            f"affinity has shape {matrix.shape}, but it must be (n, n) or (n, n, tubes)"
        )
    if not np.isfinite(values).all():
        raise ValueError("affinity contains NaN or infinity")
    if peak := values.max(initial=0):  # A power of two changes no digit, and no sum can overflow.
        np.ldexp(values, -np.frexp(peak)[1], out=values)
    if matrix.ndim == 3:
        ratios = np.trace(matrix) / (matrix.sum(axis=(0, 1)) + 1e-16)
        matrix = matrix @ (ratios / ratios.sum()) if ratios.any() else matrix.mean(axis=2)
    return (matrix + matrix.T) / 2


def _links(matrix: Any, count: int) -> Neighbours:
    if matrix.diagonal().all():
        scale = dia_array((inverse_root(matrix.diagonal()), 0), matrix.shape)
        matrix = scale @ matrix @ scale
    find = _strongest_sparse_links if issparse(matrix) else strongest_links
    indices, values = find(matrix, count)
    return Neighbours(indices, (values / (values.max(initial=0) or 1)).astype(np.float32))


def _strongest_sparse_links(matrix: csr_array, count: int) -> tuple[Array, Array]:
    """As `strongest_links`. Links of no strength, to the next rows, fill up a short list."""
    n, entries = matrix.shape[0], matrix.tocoo()
    count, is_link = min(count, n - 1), entries.row != entries.col
    rows, columns, strengths = (part[is_link] for part in (entries.row, entries.col, entries.data))
    order = np.lexsort((-strengths, rows))
    rows, columns, strengths = rows[order], columns[order], strengths[order]
    places = np.arange(len(rows)) - np.searchsorted(rows, rows)
    kept = places < count
    indices = ((np.arange(n)[:, None] + np.arange(1, count + 1)) % n).astype(np.int32)
    values = np.zeros((n, count), matrix.dtype)
    indices[rows[kept], places[kept]] = columns[kept]
    values[rows[kept], places[kept]] = strengths[kept]
    return indices, values
