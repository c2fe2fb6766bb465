"""The bounded sample that is clustered directly, and the way back from it to all the images."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from . import _blocks as blocks
from ._images import Scaling
from ._predictor import Assignment, Predictor
from ._preprocess import WORKING_SIDE, Preparation
from ._progress import Progress
from ._resources import require_memory
from ._types import Array


@dataclass(frozen=True)
class Landmarks:
    indices: Array  # Into the input, in random order.
    preparation: Preparation
    prepared: Array

    @classmethod
    def draw(
        cls, images: Array, limit: int, fewest: int, random: np.random.RandomState
    ) -> "Landmarks":
        """Copies of one image count once, unless that would leave fewer than `fewest`."""
        _require_memory(images, min(limit, len(images)))
        drawn = random.permutation(len(images))[:limit]
        scaling = Scaling(*blocks.overall_range(images))
        if images.ndim == 2:
            preparation = Preparation.for_table(blocks.take(images, drawn, np.asarray), scaling)
        else:
            preparation = Preparation("images", scaling)
        prepared = blocks.take(images, drawn, preparation.apply)
        first: dict[bytes, int] = {}
        for position, image in enumerate(prepared):
            first.setdefault(hashlib.blake2b(image.tobytes()).digest(), position)
        distinct = list(first.values())
        if len(distinct) == len(drawn):
            return cls(drawn, preparation, prepared)
        copies = np.setdiff1d(np.arange(len(drawn)), distinct)
        kept = distinct + copies[: max(fewest - len(distinct), 0)].tolist()
        return cls(drawn[kept], preparation, prepared[kept])

    def extend(
        self,
        images: Array,
        predictor: Predictor,
        own: Assignment,
        graph: csr_array,
        threads: int,
        progress: Progress,
    ) -> tuple[Assignment, csr_array]:
        """The assignment of every image, and the graph with the other images linked into it."""
        n = len(images)
        others = np.setdiff1d(np.arange(n), self.indices)
        assignments, links = [own], [graph]
        progress.step(len(self.indices))
        for assignment, new_links in blocks.apply(images, others, predictor.assign_run, threads):
            assignments.append(assignment)
            links.append(new_links)
            progress.step(len(assignment.labels))
        order = np.concatenate([self.indices, others])
        edges = vstack(links).tocoo()
        ends = order[edges.row].astype(np.int32), order[edges.col].astype(np.int32)
        directed = csr_array((edges.data, ends), shape=(n, n))
        back = np.argsort(order)
        joined = Assignment.join(assignments)
        return Assignment(*(part[back] for part in joined)), (directed + directed.T) / 2


def _require_memory(images: Array, count: int) -> None:
    size = images.shape[1]
    if images.ndim > 2:
        size = min(size * images.shape[2], WORKING_SIDE**2) * math.prod(images.shape[3:])
    require_memory(
        count * (32 * size + 60_000) + 2000 * len(images),
        f"Clustering {len(images):,} images of shape {images.shape[1:]}",
        "Lower max_landmarks, or fit on a part of the images and predict the rest.",
    )
