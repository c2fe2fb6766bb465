"""The classes of the pictures that are new to a collection. Images are rows of the fit."""

import numpy as np
from scipy.stats import binom

from ..._answers import NO_NAME, Learner
from ..._auto.graph import confidence_of
from ..._auto.pipeline import Sorting
from ..._base import Array

# A part of the tree is a new kind of image if it has so many new ones, at most this share of old
# ones, and would hardly be so pure by chance.
FEWEST_NEW, _MOST_OLD, _MOST_CHANCE = 4, 0.3, 0.01
_MOST_CROSSING = 0.03  # Parts of a new kind are kinds too if so few of their votes cross.


def new_kinds(learner: Learner, is_new: Array) -> list[Array]:
    """The new images that belong together, and with hardly any old ones."""
    sorting, count = learner.sorting, learner.sorting.n_clusters
    kinds, is_open = list[Array](), is_new.copy()
    for parts in range(count, min(2 * count, sorting.tree.n_groups) + 1):
        part_of = sorting.tree.cut(parts)[sorting.groups]
        kinds = [piece for kind in kinds for piece in _pieces(sorting, kind, part_of[kind])]
        sizes = np.bincount(part_of[learner.can_teach], minlength=parts)
        new = np.bincount(part_of[learner.can_teach & is_open], minlength=parts)
        by_chance = binom.sf(new - 1, sizes, is_new.mean())
        is_pure = (new >= FEWEST_NEW) & (new >= (1 - _MOST_OLD) * sizes)
        for part in np.flatnonzero(is_pure & (by_chance < _MOST_CHANCE)):
            kinds.append(np.flatnonzero(is_open & (part_of == part)))
            is_open[kinds[-1]] = False
    return kinds


def likeliest_classes(learner: Learner, classes: Array) -> Array:
    """For every image, learned from all those that have a class."""
    teachers = learner.teaching(classes)
    learned = learner.without_tree().classify(teachers, classes[teachers]).numbers
    return np.where(learned == NO_NAME, classes.max(), learned)


def _pieces(sorting: Sorting, images: Array, parts: Array) -> list[Array]:
    pieces = [images[parts == part] for part in np.unique(parts)]
    if len(pieces) == 1 or min(map(len, pieces)) < FEWEST_NEW:
        return [images]
    votes = sorting.votes[images][:, images]
    within = confidence_of(votes, parts, parts, None).sum()
    return pieces if within > (1 - _MOST_CROSSING) * votes.sum() else [images]
