"""The fitted images in their groups and tree."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import Array
from ..graph import Tree
from .classifier import native_images


@dataclass(frozen=True)
class Sorting:
    tree: Tree
    n_clusters: int  # Where the tree is cut, before any answer.
    groups: Array
    originals: Array  # Each image's keeper: the best of its near-copies, which may be itself.
    ranks: Array  # Each image's place, from the most central in its group to the least.
    votes: csr_array  # From each image to its nearest clustered ones, by their index in the input.
    landmarks: Array | None  # The predictor's images, by that index. A version 1 file has none.
    codes: Array  # Each image's low-rank coordinates, as `learner_codes` gives them.

    @property
    def clusters(self) -> Array:
        """Each image's cluster before any answer."""
        return np.asarray(self.tree.cut(self.n_clusters)[self.groups])

    @property
    def voters(self) -> Array:
        """The images that may have votes cast for them."""
        return np.arange(len(self.groups)) if self.landmarks is None else self.landmarks

    def to_native(self) -> "_core._Collection":
        images = native_images(self.codes, self.votes[:, self.voters], self.groups)
        return images, self.voters.tolist(), self.tree.to_native(), self.n_clusters
