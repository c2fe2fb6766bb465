"""Images that stand in for the answers that a cluster's or a word's name lacks."""

from typing import NamedTuple

import numpy as np

from .._auto.graph import from_codes, unit_vectors
from .._auto.pipeline import Sorting
from .._base import Array

_MOST_COMPARED = 128  # Candidates for each name.


class Candidates(NamedTuple):
    images: Array  # The most typical first.
    names: Array  # The numbers of those that they are presumed to have.
    can_teach: Array


def choose_stand_ins(
    sorting: Sorting, candidates: Candidates, answered: Array, given: Array, count: int
) -> Array:
    """Typical images that are unlike the other names' answers, until each name has `count`."""

    def alone(images: Array) -> Array:
        return from_codes(sorting.codes[images])

    def blurred(images: Array) -> Array:
        """Each image plus the mean of its neighbours, which shows its kind more than itself."""
        votes = sorting.votes[images]
        voters = np.unique(votes.indices)
        return unit_vectors(alone(images) + votes[:, voters] @ alone(voters))

    chosen, rivals_alone, rivals_blurred = [answered[:0]], alone(answered), blurred(answered)
    for name in np.unique(candidates.names):
        is_rival, is_member = given != name, candidates.names == name
        if (wanted := count - np.sum(~is_rival)) <= 0:
            continue
        if candidates.can_teach[is_member].any():
            is_member &= candidates.can_teach
        members = spread(candidates.images[is_member], _MOST_COMPARED)
        # The kind that an answer is about may be the cluster's most typical, so it goes first.
        members = members[_are_unlike(blurred(members), rivals_blurred[is_rival], 2 / 3)]
        members = members[: max(len(members) // 2, wanted)]
        members = members[_are_unlike(alone(members), rivals_alone[is_rival], 1 / 2)]
        chosen.append(spread(members, wanted))
    return np.concatenate(chosen)


def spread(values: Array, count: int) -> Array:
    """At most `count` of them, at even steps."""
    return values[np.unique(np.arange(count) * len(values) // count)]


def _are_unlike(vectors: Array, rivals: Array, share: float) -> Array:
    """Marks this share of the vectors: those least like any rival. Without rivals, all."""
    likeness = (vectors @ rivals.T).max(axis=1, initial=-1)
    return np.asarray(likeness <= np.quantile(likeness, share))
