"""From the factors of Z to each image's strongest links, with nothing of size n x n."""

import numpy as np

from .. import _core
from .._support import Array

_WEIGHT_SAMPLE = 500  # Images for the slices' weights, which would cost as much as the links.


def strongest_links(
    result: _core.Solution, count: int, by_diagonal: bool, threads: int
) -> tuple[Array, Array, Array]:
    """The indices and cosines of `count` others for each image, and the slices' weights."""
    left, right, basis, ranks = _core.symmetrised(
        *result.z_factors, result.transform, result.ranks, threads
    )
    n, _, tubes = left.shape
    weights = [1 / tubes] * tubes
    if by_diagonal and tubes > 1:
        some = np.random.default_rng(0).permutation(n)[:_WEIGHT_SAMPLE]
        sample = np.asfortranarray(left[some]), np.asfortranarray(right[:, some])
        weights = _core.diagonal_ratio_weights(*sample, basis, ranks, threads)
    if n == 1:
        return np.empty((1, 0), np.int32), np.empty((1, 0)), np.array(weights)
    found = _core.strongest_links(left, right, basis, ranks, weights, min(count, n - 1), threads)
    return found[0][:, :, 0].T, found[1][:, :, 0].T, np.array(weights)
