"""The closed form at many values of beta, from one factorisation."""

from copy import copy

import numpy as np

from .. import _core
from .._support import Array
from .projection import unit_vectors

_EVERYTHING = 1e12  # A beta under which every singular value gets a coefficient.
_MOST_KEPT = 0.8  # Of the singular values: the weakest hold little but noise.


class Spectrum:
    """A dictionary's singular values, and some images' coordinates along its directions."""

    def __init__(
        self, dictionary: Array, images: Array, transform: _core.Transform, threads: int
    ) -> None:
        dictionary, images = (np.asfortranarray(x, np.float32) for x in (dictionary, images))
        found = _core.fit_projection(dictionary, transform, 1, _EVERYTHING, threads)
        order = np.argsort(-np.array(found.sigma), kind="stable")
        directions = found.directions[:, :, None]
        along = _core.project(images, found.transform, directions, found.ranks, threads)
        self.sigma: Array = np.array(found.sigma)[order]
        self.components: Array = along[order, :, 0].T  # The strongest first.

    def of_only(self, indices: Array) -> "Spectrum":
        part = copy(self)
        part.components = self.components[indices]
        return part

    def counts(self, wanted: list[int], *, up_to_all: bool = False) -> list[int]:
        """Those numbers of singular values to keep, as far as there are so many."""
        most = len(self.sigma) if up_to_all else round(_MOST_KEPT * len(self.sigma))
        return sorted({min(count, most) for count in wanted})

    def beta(self, keep: int) -> float:
        """The beta under which `keep` singular values get a coefficient."""
        if keep == 0:
            return 1.0
        cutoff = self.sigma[keep] if keep < len(self.sigma) else self.sigma[-1] / 4
        return float(np.clip(0.5 / min(cutoff, 0.99 * self.sigma[keep - 1]) ** 2, 1e-12, 1e12))

    def points(self, beta: float) -> Array:
        """Unit vectors, whose inner products are the images' coefficients."""
        sigma = self.sigma[self.sigma**2 > 0.5 / beta]
        gains = np.sqrt(1 - 0.5 / beta / sigma**2) / sigma
        vectors = unit_vectors(self.components[:, : len(sigma)] * gains.astype(np.float32))
        return np.column_stack([vectors, ~vectors.any(axis=1)])

    def residual(self, beta: float) -> float:
        """The squared norm of what Z leaves of the dictionary."""
        return float(np.sum(np.minimum(self.sigma, 0.5 / beta / self.sigma) ** 2))
