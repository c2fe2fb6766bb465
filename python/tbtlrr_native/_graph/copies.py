"""Finds resized, recompressed and burst copies by the images' sketches."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .._solver import unit_vectors
from .._support import Array
from .search import EXACT_UP_TO, nearest

# Distances are 1 - cosine. Copies are nearer than _FARTHEST, and at most _GAP times as far as the
# next image beyond them: among faces or video frames, others are alike too. Higher values find
# shakier bursts, and take more look-alikes for copies.
_FARTHEST, _GAP = 0.06, 0.12
_CROWD = 24  # The neighbours among which that gap is looked for.
# This share of the usual distance in the set is a copy even in a crowd of copies.
_SURE = 0.001
# A large set is searched in blocks of similar images, formed in several ways.
_BLOCK, _BLOCKINGS = 700, 3


def exact_copies(sketches: Array) -> Array:
    """The first image with each one's very sketch."""
    return first_of_each(np.ascontiguousarray(sketches).view(f"V{sketches[0].nbytes}").ravel())


def find_copies(sketches: Array, threads: int) -> Array:
    """Each image's first near-copy, or its own index."""
    exact = exact_copies(sketches)
    distinct, originals = np.unique(exact), np.arange(len(sketches))
    if sketches.dtype.kind == "f" and len(distinct) > 1:
        originals[distinct] = distinct[_near_copies(sketches[distinct], threads)]
    return np.asarray(originals[exact])


def _near_copies(sketches: Array, threads: int) -> Array:
    n, random = len(sketches), np.random.default_rng(0)

    def vectors(indices: Array) -> Array:
        return unit_vectors(sketches[indices].astype(np.float32))

    sample = vectors(random.permutation(n)[:200])
    sure = _SURE * min(1, np.quantile(1 - sample @ sample.T, 0.9))
    others, distances = _neighbours(sketches, random, threads)
    gaps = (distances[:, :-1] < _FARTHEST) & (distances[:, :-1] < _GAP * distances[:, 1:])
    reach = np.maximum((distances[:, :-1] * gaps).max(axis=1), sure) + 1e-6
    close = distances < np.minimum(reach[:, None], reach[others])
    pairs = csr_array((np.ones(close.sum()), (np.nonzero(close)[0], others[close])), shape=(n, n))
    chains = connected_components(pairs, directed=False)[1]

    # The ends of a chain, such as a slow pan, are not copies of each other.
    originals, order = np.arange(n), np.argsort(chains, kind="stable")
    order = order[np.bincount(chains)[chains[order]] > 1]
    for members in np.split(order, np.flatnonzero(np.diff(chains[order])) + 1):
        points = vectors(members)
        while len(members) > 1:
            copies = 1 - points @ points[0] < np.minimum(reach[members], reach[members[0]])
            copies[0] = True
            originals[members[copies]] = members[0]
            members, points = members[~copies], points[~copies]
    return originals


def _neighbours(sketches: Array, random: np.random.Generator, threads: int) -> tuple[Array, Array]:
    """Each image's nearest, itself among them, and their distances in rising order."""
    n, count = len(sketches), min(_CROWD + 1, len(sketches))
    others, distances = np.full((n, count), -1, np.int32), np.full((n, count), np.inf, np.float32)
    every = np.arange(n)
    blockings = [_blocks(sketches, every, random) for _ in range(_BLOCKINGS)]
    for block in chain(*blockings) if n > EXACT_UP_TO else [every]:
        points = unit_vectors(sketches[block].astype(np.float32))
        found, cosines = nearest(points, points, count, threads)
        new = block[found]
        if len(block) == n:
            return new, 1 - cosines
        repeated = (new[:, :, None] == others[block, None]).any(axis=2)
        joined = np.hstack([distances[block], np.where(repeated, np.inf, 1 - cosines)])
        best = np.argsort(joined, axis=1, kind="stable")[:, :count]
        others[block] = np.take_along_axis(np.hstack([others[block], new]), best, 1)
        distances[block] = np.take_along_axis(joined, best, 1)
    return others, distances


def _blocks(sketches: Array, indices: Array, random: np.random.Generator) -> Iterator[Array]:
    """Halves the images again and again, along the line between two of them."""
    if len(indices) <= _BLOCK:
        yield indices
        return
    first, second = sketches[random.choice(indices, 2, replace=False)].astype(np.float32)
    heights = np.einsum("ij,j->i", sketches[indices], first - second)
    for half in np.array_split(indices[np.argsort(heights, kind="stable")], 2):
        yield from _blocks(sketches, half, random)


def first_of_each(values: Array) -> Array:
    """For each entry, the first position with the same value."""
    _, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    return np.asarray(first[inverse])
