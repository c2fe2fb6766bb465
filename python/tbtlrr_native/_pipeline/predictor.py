"""Labels for new images, by a vote of their nearest clustered images."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._features import Features
from .._graph import Neighbourhoods, margin_links, nearest
from .._images import Preparation, map_runs
from .._solver import Embedding
from .._support import Array

_SAME_IMAGE = 1 - 2e-6


class Assignment(NamedTuple):
    """For each image: its cluster; the share of its neighbours' votes for that cluster; and one
    minus its mean cosine to those neighbours, which is high for an image unlike the rest."""

    labels: Array
    confidence: Array
    outlier_score: Array

    @classmethod
    def join(cls, parts: Sequence["Assignment"]) -> "Assignment":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class View:
    features: Features
    embedding: Embedding
    weight: float
    points: Array  # The clustered images, embedded.

    def embed(self, prepared: Array, threads: int) -> Array:
        return self.embedding.apply(self.features.tensor(prepared, threads), threads)


@dataclass(frozen=True)
class Predictor:
    """All that prediction needs, and so all that a saved model has to hold."""

    preparation: Preparation
    views: tuple[View, ...]
    labels: Array
    voters: int

    def transform(self, images: Array, threads: int) -> Array:
        every = np.arange(len(images))
        return np.concatenate(list(map_runs(images, every, self._transform_run, threads)))

    def assign(self, images: Array, threads: int) -> Assignment:
        runs = map_runs(images, np.arange(len(images)), self.assign_run, threads)
        return Assignment.join([assignment for assignment, _ in runs])

    def _transform_run(self, images: Array, threads: int) -> Array:
        prepared = self.preparation.apply(images)
        return np.hstack([view.weight**0.5 * view.embed(prepared, threads) for view in self.views])

    def assign_run(self, images: Array, threads: int) -> tuple[Assignment, csr_array]:
        """The assignment of a few images, and their links to the clustered ones."""
        count = min(self.voters + 2, len(self.labels))
        prepared = self.preparation.apply(images)
        found = [nearest(v.points, v.embed(prepared, threads), count, threads) for v in self.views]
        # A clustered image keeps its label, and does not vote for itself.
        known = np.all([cosines[:, 0] > _SAME_IMAGE for _, cosines in found], axis=0)
        labels = np.where(known, self.labels[found[0][0][:, 0]], -1)

        def others(ranked: Array) -> Array:
            return np.where(known[:, None], ranked[:, 1:], ranked[:, :-1])

        return self._vote(
            [(others(indices), others(cosines)) for indices, cosines in found], labels
        )

    def own_assignment(self, neighbourhoods: Sequence[Neighbourhoods]) -> Assignment:
        """What `assign` gives for the clustered images, from searches already made."""
        return self._vote([n.search(self.voters + 1) for n in neighbourhoods], self.labels)[0]

    def _vote(
        self, found: Sequence[tuple[Array, Array]], known: Array
    ) -> tuple[Assignment, csr_array]:
        n, size = len(self.labels), len(known)
        links, closeness = csr_array((size, n)), np.zeros(size)
        for view, (indices, cosines) in zip(self.views, found, strict=True):
            links = links + view.weight * margin_links(indices, cosines, self.voters, n)
            voting = cosines[:, : self.voters]
            closeness += (
                view.weight * voting.sum(axis=1, dtype=np.float64) / max(voting.shape[1], 1)
            )
        votes = links @ csr_array((np.ones(n), self.labels, np.arange(n + 1)))
        labels = np.where(known >= 0, known, np.ravel(votes.argmax(axis=1)))
        edges = votes.tocoo()
        confidence = np.bincount(edges.row, edges.data * (edges.col == labels[edges.row]), size)
        return Assignment(labels, confidence.clip(0, 1), (1 - closeness).clip(min=0)), links
