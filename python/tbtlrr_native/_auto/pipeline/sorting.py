"""The fitted images in their groups and tree."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import Array
from ..graph import Tree, as_columns, from_codes, native_graph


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

    def without_copies(self, images: Array) -> "Sorting":
        """These images are no copies. If one was a keeper, nor are those that it kept."""
        every = np.arange(len(self.originals))
        is_own = np.isin(every, images) | np.isin(self.originals, images)
        return replace(self, originals=np.where(is_own, every, self.originals))

    def without_tree(self) -> "Sorting":
        """Every image in one group."""
        one = Tree.from_native([])
        return replace(self, tree=one, n_clusters=1, groups=np.zeros_like(self.groups))

    def to_native(self) -> "_core._Collection":
        votes = csr_array(self.votes[:, self.voters], dtype=np.float32).sorted_indices()
        offsets, landmarks, weights = native_graph(votes)
        coordinates, groups = as_columns(from_codes(self.codes)), self.groups.astype(np.int32)
        images = coordinates, offsets, landmarks, weights.astype(np.float64), groups
        return images, self.voters.tolist(), self.tree.to_native(), self.n_clusters
