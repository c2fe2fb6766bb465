"""Labels for new images: by their nearest clustered images' vote, and by what answers taught."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ... import _core
from ..._base import LONGEST_RUN, Array, Progress, Stack, map_runs, take
from ..backbone import EMBEDDING_RUN, Embedder
from ..copies import are_blank, sketches_of
from ..features import Features, Preparation
from ..graph import Cells, Embedded, Embedding, Neighbours, SearchIndex, as_columns
from .classifier import Classifier, learner_codes

BLANK_SCORE = _core.BLANK_SCORE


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
        points = _plain_vectors(features.tensor(source, threads))
        return cls(features, points, Cells.over(points, threads))

    @property
    def index(self) -> SearchIndex:
        return SearchIndex(self.points, self.cells)


def _plain_vectors(tensor: Array) -> Array:
    return _core.plain_vectors(tensor)[:, :, 0].T


@dataclass(frozen=True)
class Predictor:
    """All that prediction needs. cpp/src/prediction/votes.hpp has the rules."""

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

    @property
    def _weights(self) -> list[float]:
        return [view.weight for view in self.views]

    def native_voters(self) -> "_core._Voters":
        none = np.empty(0)
        of_groups, own = self.relabelled or (none, none)
        stability = none if self.stability is None else self.stability
        classifier = self.classifier.to_native() if self.classifier else None
        return self.voters, self.labels, self.groups, of_groups, own, stability, classifier

    def _codes(self, embedded: Sequence[Array], threads: int) -> Array:
        return learner_codes(self.axes, embedded, self._weights, threads)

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

    def own_votes(self, neighbours: Sequence[Neighbours], blank: Array, threads: int) -> Votes:
        """What the clustered images would get as new ones, from searches already made."""
        lists, plain = [found.first(self.voters + 1).to_native() for found in neighbours], None
        if self.outlier_view is not None:
            plain = self.outlier_view.index.nearest_others(self.voters, threads).to_native()
        codes = self._codes([view.points for view in self.views], threads)
        return self._vote(_core.own_votes, lists, plain, codes, blank.tolist(), threads)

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
        tensor, sketches = self._read(images, threads, sketch or self.preparation.marks_blanks)
        embedded = self._embed(tensor, threads)
        pairs = zip(self.views, embedded, strict=True)
        queries, plain = (
            [(view.index.to_native(), as_columns(points)) for view, points in pairs],
            None,
        )
        if (outliers := self.outlier_view) is not None:
            plain = outliers.index.to_native(), _core.plain_vectors(tensor(outliers.features))
        blank = are_blank(sketches).tolist() if self.preparation.marks_blanks else []
        codes = self._codes(embedded, threads)
        return self._vote(_core.vote, queries, plain, codes, blank, threads), sketches

    def _vote(
        self,
        work: Callable[..., Any],
        views: Sequence[object],
        outlier_view: object,
        codes: Array,
        blank: list[bool],
        threads: int,
    ) -> Votes:
        evidence = views, self._weights, outlier_view, as_columns(codes), blank
        (labels, *scores), groups, links = work(self.native_voters(), *evidence, threads)
        links = csr_array(links, shape=(len(labels), len(self.labels)))
        links.eliminate_zeros()
        assignment = Assignment(labels.astype(np.int64), *scores)
        return Votes(assignment, groups.astype(np.int64), links, codes)
