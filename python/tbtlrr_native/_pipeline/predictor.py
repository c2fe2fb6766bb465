"""Labels for new images, by a vote of their nearest clustered images."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._backbone import EMBEDDING_RUN, Embedder
from .._features import Features
from .._graph import Cells, Embedded, Neighbours, SearchIndex, margin_links, membership
from .._images import LONGEST_RUN, Preparation, Stack, Work, are_blank, map_runs, sketches_of, take
from .._solver import Embedding
from .._support import Array, Progress

_SAME_IMAGE = 1 - 2e-6
BLANK_SCORE = 2.0  # The most that one minus a cosine can be.


class Assignment(NamedTuple):
    """For each image: its cluster; the share of its neighbours' votes for that cluster; and one
    minus its mean cosine to those neighbours, which is high for an image unlike the rest."""

    labels: Array
    confidence: Array
    outlier_score: Array

    @classmethod
    def join(cls, parts: Sequence["Assignment"]) -> "Assignment":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Votes(NamedTuple):
    assignment: Assignment
    groups: Array
    links: csr_array  # To the clustered images. Rows add up to 1.

    def with_blanks(self, blank: Array) -> "Votes":
        """A blank image is like no other, so its votes count for nothing."""
        if not blank.any():
            return self
        labels, confidence, outlier_score = self.assignment
        assignment = Assignment(
            labels, confidence * ~blank, np.where(blank, BLANK_SCORE, outlier_score)
        )
        return Votes(assignment, self.groups, csr_array(self.links.multiply(~blank[:, None])))


@dataclass(frozen=True)
class View:
    features: Features
    embedding: Embedding
    weight: float
    points: Array  # The clustered images, embedded.
    cells: Cells | None = None

    @property
    def index(self) -> SearchIndex:
        return SearchIndex(self.points, self.cells, self.embedding.signed)


@dataclass(frozen=True)
class SearchedView:
    view: View
    neighbours: Neighbours  # Of the clustered images, among each other.

    @property
    def embedded(self) -> Embedded:
        return Embedded(self.view.points, self.neighbours, self.view.weight)


@dataclass(frozen=True)
class Predictor:
    """All that prediction needs.

    An image's neighbours vote for a cluster of the fit, and then for one of that cluster's groups.
    Answers change only what a group is labelled, so they move new and fitted images alike.
    """

    preparation: Preparation
    views: tuple[View, ...]
    labels: Array  # Of the clustered images, as the fit left them.
    voters: int
    groups: Array
    embedder: Embedder | None = None
    relabelled: tuple[Array, Array] | None = (
        None  # Today's labels of the groups, and of the images.
    )

    @property
    def reads_pixels(self) -> bool:
        return not all(view.features.reads_tokens for view in self.views)

    def transform(self, images: Stack, threads: int, progress: Progress) -> Array:
        progress.stage("transforming", len(images), " images")
        every = np.arange(len(images))
        return take(images, every, self._transform_run, threads, progress, self._longest_run)

    def assign(self, images: Stack, threads: int, progress: Progress) -> Assignment:
        runs = self._each_run(self._vote_run, images, np.arange(len(images)), threads, progress)
        return Assignment.join([votes.assignment for votes, _ in runs])

    def votes_and_sketches(
        self, images: Stack, indices: Array, threads: int, progress: Progress
    ) -> Iterator[tuple[Votes, Array]]:
        return self._each_run(
            partial(self._vote_run, sketch=True), images, indices, threads, progress
        )

    def own_votes(self, neighbours: Sequence[Neighbours]) -> Votes:
        """What the clustered images would get as new ones, from searches already made."""
        found = [lists.first(self.voters + 1) for lists in neighbours]
        return self._vote(found, np.arange(len(self.labels)))

    @property
    def _longest_run(self) -> int:
        return LONGEST_RUN if self.embedder is None else EMBEDDING_RUN

    def _each_run(
        self,
        work: Work[tuple[Votes, Array]],
        images: Stack,
        indices: Array,
        threads: int,
        progress: Progress,
    ) -> Iterator[tuple[Votes, Array]]:
        progress.stage("labelling", len(indices), " images")
        for found in map_runs(images, indices, work, threads, self._longest_run):
            progress.step(len(found[0].groups))
            yield found

    def _embed(
        self, images: Stack, threads: int, sketch: bool = False
    ) -> tuple[list[Array], Array]:
        """The images in each view, and their sketches if those are wanted."""
        sources, sketches = {}, np.empty(0)
        if self.reads_pixels:
            sources[False] = self.preparation.apply(images, threads)
        if self.embedder is not None:
            records = self.embedder.run(images, threads)
            sources[True] = records["tokens"]
        if sketch:
            sketches = (
                sketches_of(sources[False], threads)
                if self.embedder is None
                else records["sketch"].copy()
            )

        @cache
        def tensor(features: Features) -> Array:
            return features.tensor(sources[features.reads_tokens], threads)

        return [
            view.embedding.apply(tensor(view.features), threads) for view in self.views
        ], sketches

    def _transform_run(self, images: Stack, threads: int) -> Array:
        pairs = zip(self.views, self._embed(images, threads)[0], strict=True)
        return np.hstack([view.weight**0.5 * points for view, points in pairs])

    def _vote_run(self, images: Stack, threads: int, sketch: bool = False) -> tuple[Votes, Array]:
        count = min(self.voters + 2, len(self.labels))
        embedded, sketches = self._embed(images, threads, sketch or self.preparation.marks_blanks)
        pairs = zip(self.views, embedded, strict=True)
        found = [view.index.nearest(points, count, threads) for view, points in pairs]
        # A clustered image keeps its label, and does not vote for itself.
        known = np.all([cosines[:, 0] > _SAME_IMAGE for _, cosines in found], axis=0)

        def others(ranked: Array) -> Array:
            return np.where(known[:, None], ranked[:, 1:], ranked[:, :-1])

        rest = [Neighbours(others(indices), others(cosines)) for indices, cosines in found]
        votes = self._vote(rest, np.where(known, found[0].indices[:, 0], -1))
        if self.preparation.marks_blanks:
            votes = votes.with_blanks(are_blank(sketches))
        return votes, sketches

    def _vote(self, found: Sequence[Neighbours], same: Array) -> Votes:
        """`same` is the clustered image that each one is, or -1."""
        n, size = len(self.labels), len(same)
        links, closeness = csr_array((size, n)), np.zeros(size)
        for view, neighbours in zip(self.views, found, strict=True):
            links = links + view.weight * margin_links(neighbours, self.voters, n)
            voting = neighbours.cosines[:, : self.voters]
            closeness += (
                view.weight * voting.sum(axis=1, dtype=np.float64) / max(voting.shape[1], 1)
            )
        labels = _winners(links, self.labels)
        groups = _winners(links_within(links, labels, self.labels), self.groups)
        own_labels = self.labels
        if self.relabelled is not None:
            group_labels, own_labels = self.relabelled
            labels = group_labels[groups]
        labels = np.where(same >= 0, own_labels[same], labels)
        assignment = Assignment(
            labels, confidence_of(links, labels, own_labels), (1 - closeness).clip(min=0)
        )
        return Votes(assignment, np.where(same >= 0, self.groups[same], groups), links)


def _winners(links: csr_array, labels: Array) -> Array:
    """The label with most weight in each row; of equals, the lowest."""
    votes = (links @ membership(labels)).tocoo()
    order = np.lexsort((-votes.col, votes.data, votes.row))
    last = order[np.flatnonzero(np.diff(votes.row[order], append=-1))]
    winners = np.zeros(links.shape[0], np.int64)
    winners[votes.row[last]] = votes.col[last]
    return winners


def links_within(links: csr_array, row_labels: Array, column_labels: Array) -> csr_array:
    """Only the links between images of one label."""
    same = np.repeat(row_labels, np.diff(links.indptr)) == column_labels[links.indices]
    return csr_array((links.data * same, links.indices, links.indptr), shape=links.shape)


def confidence_of(links: csr_array, row_labels: Array, column_labels: Array) -> Array:
    shares = links_within(links, row_labels, column_labels).sum(axis=1, dtype=np.float64)
    return np.asarray(shares).clip(0, 1)
