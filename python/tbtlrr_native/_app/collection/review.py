"""The classes as they stand, and which pictures the user should look at next."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._answers import (
    IMAGE,
    Learner,
    Ledger,
    audit,
    choose_questions,
    estimated_error,
    likeness_to,
    names_given,
    odds_shift,
    read_names,
)
from ..._auto.backbone import BEST, Best, Embedder
from ..._base import Array
from ..._estimators import taught_of
from ..._store import Folder

GRID_SIZE = 16  # More take fewer confirmations, and leave the model fewer chances to learn.
# A picture that is probably wrong costs a click, and the model may yet mend it from the others. So
# those under this confidence come last.
_LEAST_CONFIDENCE = 0.6
_CERTAIN = 0.99  # But before those from this one on.


@dataclass(frozen=True)
class Standing:
    """The classes are numbered from 0. The ledger has their folders' ids for names."""

    folders: list[Folder]
    labels: Array
    confidence: Array
    runners_up: Array  # The folder's id of each image's likeliest other class, or NO_NAME.
    are_named: Array  # Whether each image is in a class with a name.
    ledger: Ledger
    learner: Learner

    @cached_property
    def estimated_error(self) -> float | None:
        return estimated_error(self.learner, self.ledger, self.confidence[self.are_named])


class Grid(NamedTuple):
    images: list[int]
    suggested: list[int]  # For each, the folder's id of its likeliest other class, or NO_NAME.


def next_question(now: Standing, asked: list[int]) -> int | None:
    own = sorted({*names_given(now.ledger)[0], *asked})
    named = np.flatnonzero(np.array([f.name is not None for f in now.folders])[now.labels])
    shift = odds_shift(now.learner, now.ledger)
    chosen = choose_questions(now.learner, now.labels, named, own, now.confidence, 1, shift)
    return int(chosen[0]) if len(chosen) else None


def most_like(model: Any, text: str, threads: int) -> Array:
    """Every image, from the one that the words describe best."""
    fit = taught_of(model)
    if model.backbone_ != BEST:
        raise ValueError("finding pictures by words needs --backbone best")
    (vector,) = read_names(Embedder(Best(), model.cache), [text], threads)
    return np.argsort(-likeness_to(vector, fit.predictor, fit.sorting), kind="stable")


def doubtful_grid(now: Standing, label: int | None, skipped: list[int]) -> Grid:
    """A class's doubtful pictures. By default, of the class in which those have most doubt."""
    is_open = np.ones(len(now.labels), bool)
    is_open[[*names_given(now.ledger)[0], *skipped]] = False
    by_doubt = np.argsort(now.confidence, kind="stable")
    by_doubt = by_doubt[is_open[by_doubt]]

    def grid_of(each: int) -> Array:
        members = by_doubt[now.labels[by_doubt] == each]
        confidence = now.confidence[members]
        low, high = np.searchsorted(confidence, [_LEAST_CONFIDENCE, _CERTAIN])
        return np.asarray(members[max(0, min(low, high - GRID_SIZE)) :][:GRID_SIZE])

    def doubt(images: Array) -> tuple[float, int]:
        return float(np.sum(np.minimum(1 - now.confidence[images], 1 - _LEAST_CONFIDENCE))), len(
            images
        )

    images = max(map(grid_of, range(len(now.folders)) if label is None else [label]), key=doubt)
    return Grid(images.tolist(), now.runners_up[images].tolist())


def suspect_grid(now: Standing, skipped: list[int]) -> Grid:
    """The answers that the others contradict, without those that the user has given twice."""
    own, found = names_given(now.ledger)[0], audit(now.learner, now.ledger)
    times = Counter((a.image, a.name) for a in now.ledger if a.given_to == IMAGE)
    pairs = zip(*(part[found.contradicted].tolist() for part in found[:2]), strict=True)
    suspects = [(i, other) for i, other in pairs if times[i, own[i]] == 1 and i not in skipped][
        :GRID_SIZE
    ]
    return Grid([image for image, _ in suspects], [other for _, other in suspects])
