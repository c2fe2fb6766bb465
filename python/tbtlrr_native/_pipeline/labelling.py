"""Step 6: from the landmarks' clusters to every image's."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from .._graph import Clustering, find_copies, first_of_each, natural_width
from .._images import Stack
from .._support import Progress
from .cutting import Cut
from .predictor import Assignment, Predictor, View, confidence_of
from .settings import Settings
from .sorting import Sorting, sorting_of
from .trial import Solved
from .weighing import JointGraph


@dataclass(frozen=True)
class Labelled:
    predictor: Predictor
    sorting: Sorting
    assignment: Assignment
    affinity: csr_array  # The landmarks' graph, with the other images linked into it.


def label_all(
    images: Stack,
    solved: Solved,
    graph: JointGraph,
    cut: Cut,
    settings: Settings,
    progress: Progress,
) -> Labelled:
    n, landmarks, threads = len(images), solved.landmarks, settings.threads
    predictor = _predictor(solved, graph, cut.clustering, settings)
    runs = [predictor.own_votes([graph.views[name] for name in graph.voting])]
    others = np.setdiff1d(np.arange(n), landmarks.indices)
    sketches = np.empty((n, *landmarks.sketches.shape[1:]), landmarks.sketches.dtype)
    filled = 0
    for votes, found in predictor.votes_and_sketches(images, others, threads, progress):
        runs.append(votes)
        sketches[others[filled : filled + len(found)]] = found
        filled += len(found)
    sketches[landmarks.drawn] = landmarks.sketches

    order = np.concatenate([landmarks.indices, others])
    back = np.argsort(order)

    def in_input_order(links: list[csr_array]) -> csr_array:
        edges = vstack(links).tocoo()
        ends = order[edges.row].astype(np.int32), order[edges.col].astype(np.int32)
        return csr_array((edges.data, ends), shape=(n, n))

    if len(landmarks.drawn) == n:
        originals = first_of_each(landmarks.originals[np.argsort(landmarks.drawn)])
    else:
        originals = find_copies(sketches, threads)
    # A near-copy that is no landmark goes where the first landmark of its family went.
    leaders = first_of_each(originals[order])
    leaders[: len(landmarks.indices)] = np.arange(len(landmarks.indices))
    groups = np.concatenate([run.groups for run in runs])[leaders][back]
    labels = cut.clustering.tree.cut(graph.n_clusters)[groups]
    votes_cast = in_input_order([run.links for run in runs])
    outlier_score = np.concatenate([run.assignment.outlier_score for run in runs])[back]
    directed = in_input_order([graph.of_width(cut.width), *(run.links for run in runs[1:])])
    return Labelled(
        predictor,
        sorting_of(
            cut.clustering.tree, graph.n_clusters, groups, originals, votes_cast, landmarks.indices
        ),
        Assignment(labels, confidence_of(votes_cast, labels, labels), outlier_score),
        (directed + directed.T) / 2,
    )


def _predictor(
    solved: Solved, graph: JointGraph, clustering: Clustering, settings: Settings
) -> Predictor:
    views = tuple(
        View(
            solved.candidates[name].recipe.features,
            solved.candidates[name].embedding,
            weight,
            graph.views[name].points,
            graph.views[name].cells,
        )
        for name, weight in graph.voting.items()
    )
    embedder = settings.embedder if any(view.features.reads_tokens for view in views) else None
    labels, voters = clustering.labels, natural_width(len(clustering.labels), graph.n_clusters)
    return Predictor(
        solved.landmarks.preparation, views, labels, voters, clustering.groups, embedder
    )
