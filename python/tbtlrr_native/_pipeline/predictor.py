"""Labels for new images, by a vote of their nearest clustered images."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._backbone import EMBEDDING_RUN, Embedder
from .._features import Features
from .._graph import Neighbourhoods, margin_links, nearest
from .._images import LONGEST_RUN, Preparation, Stack, map_runs, take
from .._solver import Embedding
from .._support import Array, Progress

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


@dataclass(frozen=True)
class Predictor:
    """All that prediction needs, and so all that a saved model has to hold."""

    preparation: Preparation
    views: tuple[View, ...]
    labels: Array
    voters: int
    embedder: Embedder | None = None

    @property
    def reads_pixels(self) -> bool:
        return not all(view.features.reads_tokens for view in self.views)

    def transform(self, images: Stack, threads: int, progress: Progress) -> Array:
        progress.stage("transforming", len(images), " images")
        every = np.arange(len(images))
        return take(images, every, self._transform_run, threads, progress, self._longest_run)

    def assign(self, images: Stack, threads: int, progress: Progress) -> Assignment:
        runs = self.assign_runs(images, np.arange(len(images)), threads, progress)
        return Assignment.join([assignment for assignment, _ in runs])

    def assign_runs(
        self, images: Stack, indices: Array, threads: int, progress: Progress
    ) -> Iterator[tuple[Assignment, csr_array]]:
        """The assignment of each run of images, and their links to the clustered ones."""
        progress.stage("labelling", len(indices), " images")
        for found in map_runs(images, indices, self._assign_run, threads, self._longest_run):
            progress.step(len(found[0].labels))
            yield found

    @property
    def _longest_run(self) -> int:
        return LONGEST_RUN if self.embedder is None else EMBEDDING_RUN

    def _embed(self, images: Stack, threads: int) -> list[Array]:
        """In each view."""
        sources = {}
        if self.reads_pixels:
            sources[False] = self.preparation.apply(images, threads)
        if self.embedder is not None:
            sources[True] = self.embedder.run(images, threads)

        @cache
        def tensor(features: Features) -> Array:
            return features.tensor(sources[features.reads_tokens], threads)

        return [view.embedding.apply(tensor(view.features), threads) for view in self.views]

    def _transform_run(self, images: Stack, threads: int) -> Array:
        pairs = zip(self.views, self._embed(images, threads), strict=True)
        return np.hstack([view.weight**0.5 * points for view, points in pairs])

    def _assign_run(self, images: Stack, threads: int) -> tuple[Assignment, csr_array]:
        count = min(self.voters + 2, len(self.labels))
        pairs = zip(self.views, self._embed(images, threads), strict=True)
        found = [nearest(view.points, points, count, threads) for view, points in pairs]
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
