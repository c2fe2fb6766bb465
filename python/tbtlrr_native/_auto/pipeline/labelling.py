"""Step 6, for every estimator: from the landmarks' clusters to a predictor and every label."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from ... import _core
from ..._base import Array, Progress, Stack
from ..copies import are_blank, find_copies, find_keepers, first_of_each
from ..features import PlainTokens
from ..graph import Clustering, Cutter, central_ranks, confidence_of
from .landmarks import Landmarks
from .predictor import Assignment, PlainView, Predictor, SearchedView, View
from .sorting import Sorting

_LEARNER_RANK = 256  # More coordinates let answers draw finer boundaries, and take a byte each.


@dataclass(frozen=True)
class Labelled:
    predictor: Predictor
    sorting: Sorting
    assignment: Assignment
    affinity: csr_array  # The landmarks' graph, with the other images linked into it.
    separation: float


def label_all(
    images: Stack,
    landmarks: Landmarks,
    voters: Sequence[SearchedView],
    clustering: Clustering,
    cutter: Cutter,
    progress: Progress,
) -> Labelled:
    n, threads, k = len(images), cutter.threads, clustering.n_clusters
    views = tuple(voter.view for voter in voters)
    predictor = Predictor(
        landmarks.preparation,
        views,
        clustering.labels,
        cutter.default_n_neighbors(len(landmarks.indices), k),
        clustering.groups,
        landmarks.embedder if any(view.features.reads_tokens for view in views) else None,
        stability=clustering.stability,
        axes=_learner_axes(views, cutter),
        outlier_view=_outlier_view(views, landmarks, threads),
    )
    sketches = np.empty((n, *landmarks.sketches.shape[1:]), landmarks.sketches.dtype)
    sketches[landmarks.drawn] = landmarks.sketches
    blank = are_blank(sketches[landmarks.indices]) & landmarks.preparation.marks_blanks
    runs = [predictor.own_votes([voter.neighbours for voter in voters], blank, threads)]
    others, filled = np.setdiff1d(np.arange(n), landmarks.indices), 0
    for votes, new in predictor.votes(images, others, threads, progress, sketch=True):
        runs.append(votes)
        sketches[others[filled : filled + len(new)]] = new
        filled += len(new)
    sketches[landmarks.drawn] = landmarks.sketches

    order = np.concatenate([landmarks.indices, others])  # Of the images in the runs.
    back = np.argsort(order)
    if len(landmarks.drawn) == n:
        look_alikes = first_of_each(landmarks.originals[np.argsort(landmarks.drawn)])
    else:
        look_alikes = find_copies(sketches, threads)
    originals = find_keepers(images, sketches, look_alikes, threads)
    # A look-alike that is no landmark goes where the first landmark of its family went.
    leaders = first_of_each(look_alikes[order])
    leaders[: len(landmarks.indices)] = np.arange(len(landmarks.indices))
    groups = np.concatenate([run.groups for run in runs])[leaders][back]
    labels = clustering.tree.cut(k)[groups]
    votes_cast = _in_input_order([run.links for run in runs], order)
    outlier_score = np.concatenate([run.assignment.outlier_score for run in runs])[back]
    directed = _in_input_order([clustering.graph, *(run.links for run in runs[1:])], order)
    codes = np.concatenate([run.codes for run in runs])[back]
    stability = np.ones(n)
    stability[landmarks.indices] = clustering.stability
    ranks, stored_votes = central_ranks(votes_cast, groups), votes_cast.astype(np.float32)
    tree, indices = clustering.tree, landmarks.indices
    sorting = Sorting(tree, k, groups, originals, ranks, stored_votes, indices, codes)
    found = Assignment(labels, confidence_of(votes_cast, labels, labels, stability), outlier_score)
    return Labelled(predictor, sorting, found, (directed + directed.T) / 2, clustering.separation)


def _learner_axes(views: Sequence[View], cutter: Cutter) -> Array | None:
    """None in subspaces, where a vector's sign means nothing and a linear boundary neither."""
    if not views[0].embedding.signed:
        return None
    return cutter.principal_axes(
        [view.points for view in views], [view.weight for view in views], _LEARNER_RANK
    )


def _outlier_view(views: Sequence[View], landmarks: Landmarks, threads: int) -> PlainView | None:
    """For a backbone's tokens, a table, or fewer images than a slice has rows."""
    if landmarks.tokens is not None and any(view.features.reads_tokens for view in views):
        return PlainView.of(PlainTokens(), landmarks.tokens, threads)
    heaviest, pixels = views[0], landmarks.pixels
    if pixels is None or not heaviest.embedding.signed:
        return None
    if _core.needs_outlier_view(pixels.ndim == 2, len(pixels), len(heaviest.embedding.directions)):
        return PlainView.of(heaviest.features, pixels, threads)
    return None


def _in_input_order(links: list[csr_array], order: Array) -> csr_array:
    edges = vstack(links).tocoo()
    ends = order[edges.row].astype(np.int32), order[edges.col].astype(np.int32)
    return csr_array((edges.data, ends), shape=(len(order), len(order)))
