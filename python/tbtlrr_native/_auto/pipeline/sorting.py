"""The fitted images in their groups and tree, with the user's answers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import Array
from ..graph import Tree
from .classifier import native_images
from .predictor import links_within

Name: TypeAlias = str | int | float


@dataclass(frozen=True)
class Sorting:
    tree: Tree
    n_clusters: int  # Where the tree is cut, before any answer.
    groups: Array
    originals: Array  # Each image's keeper: the best of its near-copies, which may be itself.
    ranks: Array  # Each image's place, from the most central in its group to the least.
    votes: csr_array  # From each image to its nearest clustered ones, by their index in the input.
    landmarks: Array | None  # The predictor's images, by that index. A version 1 file has none.
    codes: Array  # Each image's low-rank coordinates, as `Predictor.codes_of` gives them.
    answered: tuple[int, ...] = ()
    answers: tuple[Name, ...] = ()

    def with_answers(self, indices: Sequence[int], names: Sequence[Name | None]) -> "Sorting":
        """None withdraws an answer."""
        given: dict[int, Name | None] = dict(zip(self.answered, self.answers, strict=True))
        given.update(zip(indices, names, strict=True))
        kept = {index: name for index, name in sorted(given.items()) if name is not None}
        return replace(self, answered=tuple(kept), answers=tuple(kept.values()))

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


def central_ranks(votes: csr_array, groups: Array) -> Array:
    """Ranks the images by how much of a short walk within their group ends at them."""
    inside = links_within(votes, groups, groups)
    inside = inside + inside.T
    weight = inside @ (inside @ (inside @ np.ones(len(groups))))
    return np.argsort(np.argsort(-weight, kind="stable"))
