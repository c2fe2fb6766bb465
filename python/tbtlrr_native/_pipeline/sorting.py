"""The fitted images' groups and tree, and how a user's answers relabel them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from .._graph import Tree, groups_to_ask, name_groups
from .._support import Array
from .predictor import links_within

Name: TypeAlias = str | int | float


@dataclass(frozen=True)
class Labelling:
    labels: Array
    group_labels: Array
    names: list[Name | None]  # Of each cluster.


@dataclass(frozen=True)
class Sorting:
    tree: Tree
    n_clusters: int  # Where the tree is cut, before any answer.
    groups: Array
    originals: Array  # Each image's first near-copy.
    ranks: Array  # Each image's place, from the most central in its group to the least.
    votes: csr_array  # From each image to its nearest clustered ones, by their index in the input.
    landmarks: Array | None  # The predictor's images, by that index.
    answered: tuple[int, ...] = ()
    answers: tuple[Name, ...] = ()

    def with_answers(self, indices: Sequence[int], names: Sequence[Name | None]) -> "Sorting":
        """None withdraws an answer."""
        given = dict(zip(self.answered, self.answers, strict=True)) | dict(
            zip(indices, names, strict=True)
        )
        kept = {index: name for index, name in sorted(given.items()) if name is not None}
        return replace(self, answered=tuple(kept), answers=tuple(kept.values()))

    def labelling(self) -> Labelling:
        """_report/page/naming.js repeats this, and has to give the same result."""
        names, answered, codes = self._coded()
        by_group = name_groups(self.tree, self.n_clusters, self._seeds())
        by_group = np.where(by_group >= 0, by_group, len(names) + self.tree.cut(self.n_clusters))
        by_family = np.full(len(self.groups), -1)
        families, first = np.unique(self.originals[answered], return_index=True)
        by_family[families] = codes[first]  # A near-copy follows an answer to any of its family.
        keys = by_family[self.originals]
        keys = np.where(keys >= 0, keys, by_group[self.groups])
        keys[answered] = codes
        # Numbered by their first groups, so that naming alone keeps the clusters' numbers.
        order = list(dict.fromkeys([*by_group.tolist(), *range(len(names))]))
        numbers = np.zeros(len(names) + self.n_clusters, np.int64)
        numbers[order] = np.arange(len(order))
        titles = [names[key] if key < len(names) else None for key in order]
        return Labelling(numbers[keys], numbers[by_group], titles)

    def questions(self, count: int, confidence: Array) -> Array:
        """One central image of each group without an answer, and then the most doubtful ones."""
        sizes = np.bincount(self.groups, minlength=self.tree.n_groups)
        groups = list(
            islice(groups_to_ask(self.tree, self.n_clusters, sizes, self._seeds()), count)
        )
        by_rank = np.argsort(self.ranks)
        asked = by_rank[np.unique(self.groups[by_rank], return_index=True)[1]][groups]
        known = np.concatenate([asked, np.array(self.answered, np.int64)])
        rest = np.setdiff1d(np.arange(len(self.groups)), known)
        is_copy = np.isin(self.originals[rest], self.originals[known]) | (
            self.originals[rest] != rest
        )
        return np.concatenate([asked, rest[np.lexsort((confidence[rest], is_copy))]])[:count]

    def _coded(self) -> tuple[list[Name], Array, Array]:
        """The distinct names; the answered images, central ones first; and their names' places."""
        answered = np.array(self.answered, np.int64)
        order = np.argsort(self.ranks[answered])
        places: dict[Name, int] = {}
        codes = [places.setdefault(self.answers[position], len(places)) for position in order]
        return list(places), answered[order], np.array(codes, np.int64)

    def _seeds(self) -> Array:
        """Each group's commonest answer, or of equals the most central image's; or -1."""
        _, answered, codes = self._coded()
        tally = Counter(zip(self.groups[answered].tolist(), codes.tolist(), strict=True))
        seeds = np.full(self.tree.n_groups, -1)
        for (group, code), _ in reversed(tally.most_common()):
            seeds[group] = code
        return seeds


def sorting_of(
    tree: Tree,
    n_clusters: int,
    groups: Array,
    originals: Array,
    votes: csr_array,
    landmarks: Array | None,
) -> Sorting:
    """Ranks the images by how much of a short walk within their group ends at them."""
    inside = links_within(votes, groups, groups)
    inside = inside + inside.T
    weight = inside @ (inside @ (inside @ np.ones(len(groups))))
    ranks = np.argsort(np.argsort(-weight, kind="stable"))
    return Sorting(tree, n_clusters, groups, originals, ranks, votes.astype(np.float32), landmarks)
