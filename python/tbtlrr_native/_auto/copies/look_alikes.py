"""Finds images that look the same from afar, as resized and recompressed copies do."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..._base import Array
from ..graph import Cells, SearchIndex, unit_vectors

# Distances are 1 - cosine. Copies are nearer than _FARTHEST, and at most _GAP times as far as the
# next image beyond them: among faces or video frames, others are alike too. Higher values find
# shakier bursts, and take more look-alikes for copies.
_FARTHEST, _GAP = 0.06, 0.12
_CROWD = 24  # The neighbours among which that gap is looked for.
# This share of the usual distance in the set is a copy even in a crowd of copies.
_SURE = 0.001


def exact_copies(sketches: Array) -> Array:
    """The first image with each one's very sketch."""
    return first_of_each(np.ascontiguousarray(sketches).view(f"V{sketches[0].nbytes}").ravel())


def find_copies(sketches: Array, threads: int, crowd: int = _CROWD) -> Array:
    """Each image's first near-copy, or its own index."""
    exact = exact_copies(sketches)
    distinct, originals = np.unique(exact), np.arange(len(sketches))
    if sketches.dtype.kind == "f" and len(distinct) > 1:
        originals[distinct] = distinct[_near_copies(sketches[distinct], threads, crowd)]
    return np.asarray(originals[exact])


def _near_copies(sketches: Array, threads: int, crowd: int) -> Array:
    n, points = len(sketches), unit_vectors(sketches.astype(np.float32))
    sample = points[np.random.default_rng(0).permutation(n)[:200]]
    sure = _SURE * min(1, np.quantile(1 - sample @ sample.T, 0.9))
    index = SearchIndex(points, Cells.over(points, threads))
    others, cosines = index.nearest(points, min(crowd + 1, n), threads)  # Itself among them.
    distances = 1 - cosines
    gaps = (distances[:, :-1] < _FARTHEST) & (distances[:, :-1] < _GAP * distances[:, 1:])
    reach = np.maximum((distances[:, :-1] * gaps).max(axis=1), sure) + 1e-6
    close = distances < np.minimum(reach[:, None], reach[others])
    pairs = csr_array((np.ones(close.sum()), (np.nonzero(close)[0], others[close])), shape=(n, n))
    chains = connected_components(pairs, directed=False)[1]

    # The ends of a chain, such as a slow pan, are not copies of each other.
    originals, order = np.arange(n), np.argsort(chains, kind="stable")
    order = order[np.bincount(chains)[chains[order]] > 1]
    for members in np.split(order, np.flatnonzero(np.diff(chains[order])) + 1):
        while len(members) > 1:
            apart = 1 - points[members] @ points[members[0]]
            copies = apart < np.minimum(reach[members], reach[members[0]])
            copies[0] = True
            originals[members[copies]] = members[0]
            members = members[~copies]
    return originals


def first_of_each(values: Array) -> Array:
    """For each entry, the first position with the same value."""
    _, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    return np.asarray(first[inverse])
