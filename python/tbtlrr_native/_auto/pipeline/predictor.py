"""Labels for new images: by their nearest clustered images' vote, and by what answers taught."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._base import LONGEST_RUN, Array, Progress, Stack, map_runs, take
from ..backbone import EMBEDDING_RUN, Embedder
from ..copies import are_blank, sketches_of
from ..features import Features, Preparation
from ..graph import (
    Cells,
    Embedded,
    Embedding,
    Neighbours,
    SearchIndex,
    confidence_of,
    links_within,
    margin_links,
    unit_vectors,
    winners,
)
from .classifier import Classifier, learner_codes

_SAME_IMAGE = 1 - 2e-6
BLANK_SCORE = 2.0  # The most that one minus a cosine can be.


class Assignment(NamedTuple):
    """For each image: its cluster; its confidence, as for `confidence_`; and one minus its mean
    cosine to its neighbours, which is high for an image unlike the rest."""

    labels: Array
    confidence: Array
    outlier_score: Array


class Votes(NamedTuple):
    assignment: Assignment
    groups: Array
    links: csr_array  # To the clustered images. Rows add up to 1.
    codes: Array

    def with_blanks(self, blank: Array) -> "Votes":
        """A blank image is like no other, so its votes count for nothing."""
        if not blank.any():
            return self
        labels, confidence, outlier_score = self.assignment
        assignment = Assignment(
            labels, confidence * ~blank, np.where(blank, BLANK_SCORE, outlier_score)
        )
        links = csr_array(self.links.multiply(~blank[:, None]))
        return self._replace(assignment=assignment, links=links)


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
class PlainView:
    """The features in which outliers are sought, where the views would hide them. A view is centred
    and whitened, which spreads the ordinary images as far apart as the odd ones; and fitted to a
    few images, it has no direction in which a new one could differ from them."""

    features: Features
    points: Array  # The clustered images.
    cells: Cells | None = None

    @classmethod
    def of(cls, features: Features, source: Array, threads: int) -> "PlainView":
        points = plain_vectors(features.tensor(source, threads))
        return cls(features, points, Cells.over(points, threads))

    @property
    def index(self) -> SearchIndex:
        return SearchIndex(self.points, self.cells)


def plain_vectors(tensor: Array) -> Array:
    return unit_vectors(np.ascontiguousarray(tensor.swapaxes(0, 1)).reshape(tensor.shape[1], -1))


@dataclass(frozen=True)
class Predictor:
    """All that prediction needs.

    An image's neighbours vote for a cluster of the fit, and then for one of that cluster's groups.
    After answers, the classifier has the last word in the clusters that they reached.
    """

    preparation: Preparation
    views: tuple[View, ...]
    labels: Array  # Of the clustered images, as the fit left them.
    voters: int
    groups: Array
    embedder: Embedder | None = None
    # Today's labels of the groups, and of the clustered images.
    relabelled: tuple[Array, Array] | None = None
    stability: Array | None = None  # Of the clustered images' clusters.
    axes: Array | None = None  # From the views side by side to the learner's coordinates.
    outlier_view: PlainView | None = None  # Without it, outliers are sought in the views.
    classifier: Classifier | None = None

    @property
    def reads_pixels(self) -> bool:
        return not all(view.features.reads_tokens for view in self.views)

    def _codes(self, embedded: Sequence[Array], threads: int) -> Array:
        return learner_codes(self.axes, embedded, [view.weight for view in self.views], threads)

    def landmark_vectors(self) -> tuple[Array, Array]:
        """The clustered images, as `transform` gives them, and their labels."""
        points = np.hstack([view.weight**0.5 * view.points for view in self.views])
        return points, self.labels if self.relabelled is None else self.relabelled[1]

    def stranger_threshold(self, fitted_scores: Array, share: float) -> float:
        """The outlier score that this share of images like the fitted ones will exceed."""
        scores = fitted_scores[fitted_scores < BLANK_SCORE]
        if self.outlier_view is None:
            return float(np.quantile(scores, 1 - share))
        # Plain features treat fitted and new images alike, so the conformal quantile keeps to the
        # share however few the images are (Vovk, Gammerman and Shafer, 2005).
        rank = math.ceil((len(scores) + 1) * (1 - share))
        return float(np.sort(scores)[np.clip(rank, 1, len(scores)) - 1])

    def transform(self, images: Stack, threads: int, progress: Progress) -> Array:
        progress.stage("transforming", len(images), " images")
        every = np.arange(len(images))
        return take(images, every, self._transform_run, threads, progress, self._longest_run)

    def assign(self, images: Stack, threads: int, progress: Progress) -> Assignment:
        runs = self.votes(images, np.arange(len(images)), threads, progress)
        parts = zip(*(votes.assignment for votes, _ in runs), strict=True)
        return Assignment(*map(np.concatenate, parts))

    def votes(
        self, images: Stack, indices: Array, threads: int, progress: Progress, sketch: bool = False
    ) -> Iterator[tuple[Votes, Array]]:
        """For each run of these images; with their sketches, if those are wanted."""
        progress.stage("labelling", len(indices), " images")
        work = partial(self._vote_run, sketch=sketch)
        for found in map_runs(images, indices, work, threads, self._longest_run):
            progress.step(len(found[0].groups))
            yield found

    def own_votes(self, neighbours: Sequence[Neighbours], threads: int) -> Votes:
        """What the clustered images would get as new ones, from searches already made."""
        found = [lists.first(self.voters + 1) for lists in neighbours]
        outlier_view = self.outlier_view
        plain = outlier_view.index.nearest_others(self.voters, threads) if outlier_view else None
        codes = self._codes([view.points for view in self.views], threads)
        return self._vote(found, plain, codes, np.arange(len(self.labels)), threads)

    @property
    def _longest_run(self) -> int:
        return LONGEST_RUN if self.embedder is None else EMBEDDING_RUN

    def _read(
        self, images: Stack, threads: int, sketch: bool = False
    ) -> tuple[Callable[[Features], Array], Array]:
        """A function that gives the images' tensors, and their sketches if those are wanted."""
        sources, sketches = {}, np.empty(0)
        if self.reads_pixels:
            sources[False] = self.preparation.apply(images, threads)
        if self.embedder is not None:
            records = self.embedder.run(images, threads)
            sources[True], sketches = records["tokens"], records["sketch"].copy()
        elif sketch:
            sketches = sketches_of(sources[False], threads)

        @cache
        def tensor(features: Features) -> Array:
            return features.tensor(sources[features.reads_tokens], threads)

        return tensor, sketches

    def _embed(self, tensor: Callable[[Features], Array], threads: int) -> list[Array]:
        return [view.embedding.apply(tensor(view.features), threads) for view in self.views]

    def _transform_run(self, images: Stack, threads: int) -> Array:
        embedded = self._embed(self._read(images, threads)[0], threads)
        pairs = zip(self.views, embedded, strict=True)
        return np.hstack([view.weight**0.5 * points for view, points in pairs])

    def _vote_run(self, images: Stack, threads: int, sketch: bool = False) -> tuple[Votes, Array]:
        count = min(self.voters + 2, len(self.labels))
        tensor, sketches = self._read(images, threads, sketch or self.preparation.marks_blanks)
        embedded = self._embed(tensor, threads)
        pairs = zip(self.views, embedded, strict=True)
        found = [view.index.nearest(points, count, threads) for view, points in pairs]
        plain = None
        if self.outlier_view is not None:
            queries = plain_vectors(tensor(self.outlier_view.features))
            plain = self.outlier_view.index.nearest(queries, count, threads)
        # A clustered image keeps its label, and does not vote for itself.
        searches = found if plain is None else [*found, plain]
        known = np.all([cosines[:, 0] > _SAME_IMAGE for _, cosines in searches], axis=0)

        def others(neighbours: Neighbours) -> Neighbours:
            lists = (np.where(known[:, None], part[:, 1:], part[:, :-1]) for part in neighbours)
            return Neighbours(*lists)

        same, codes = np.where(known, found[0].indices[:, 0], -1), self._codes(embedded, threads)
        votes = self._vote([*map(others, found)], plain and others(plain), codes, same, threads)
        if self.preparation.marks_blanks:
            votes = votes.with_blanks(are_blank(sketches))
        return votes, sketches

    def _vote(
        self,
        found: Sequence[Neighbours],
        plain: Neighbours | None,
        codes: Array,
        same: Array,
        threads: int,
    ) -> Votes:
        """`same` is the clustered image that each one is, or -1."""
        n, is_clustered = len(self.labels), same >= 0
        links = csr_array((len(same), n))
        for view, neighbours in zip(self.views, found, strict=True):
            links = links + view.weight * margin_links(neighbours, self.voters, n)
        labels = winners(links, self.labels)
        groups = winners(links_within(links, labels, self.labels), self.groups)
        groups = np.where(is_clustered, self.groups[same], groups)
        own_labels = self.labels
        if self.relabelled is not None:
            group_labels, own_labels = self.relabelled
            labels = group_labels[groups]
        labels = np.where(is_clustered, own_labels[same], labels)
        confidence = confidence_of(links, labels, own_labels, self.stability)

        if (classifier := self.classifier) is not None:
            named, chance = classifier.apply(codes, links, groups, threads)
            settled = classifier.settled(codes, threads)
            cases = [is_clustered, settled >= 0, named >= 0]
            labels = np.select(cases, [labels, settled, named], labels)
            own = classifier.landmark_confidence[same]
            confidence = np.select(cases, [own, 1, chance], confidence)
        assignment = Assignment(labels, confidence, self._outlier_scores(found, plain))
        return Votes(assignment, groups, links, codes)

    def _outlier_scores(self, found: Sequence[Neighbours], plain: Neighbours | None) -> Array:
        def closeness(neighbours: Neighbours) -> Array:
            cosines = neighbours.first(self.voters).cosines
            return np.asarray(cosines.sum(axis=1, dtype=np.float64) / max(cosines.shape[1], 1))

        pairs = zip(self.views, found, strict=True)
        mean = closeness(plain) if plain else sum(v.weight * closeness(n) for v, n in pairs)
        return np.clip(1 - mean, 0, None)
