"""Step 6: from the landmarks' clusters to every image's."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from .._graph import natural_width
from .._images import Stack
from .._support import Progress
from .cutting import Cut
from .predictor import Assignment, Predictor, View
from .settings import Settings
from .trial import Solved
from .weighing import JointGraph


@dataclass(frozen=True)
class Labelled:
    predictor: Predictor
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
    n, landmarks, candidates = len(images), solved.landmarks, solved.candidates
    views = tuple(
        View(
            candidates[name].recipe.features,
            candidates[name].embedding,
            weight,
            graph.views[name].points,
        )
        for name, weight in graph.voting.items()
    )
    voters = natural_width(len(cut.labels), graph.n_clusters)
    embedder = settings.embedder if any(view.features.reads_tokens for view in views) else None
    predictor = Predictor(landmarks.preparation, views, cut.labels, voters, embedder)
    assignments = [predictor.own_assignment([graph.views[name] for name in graph.voting])]
    links = [graph.of_width(cut.width)]

    others = np.setdiff1d(np.arange(n), landmarks.indices)
    for assignment, new_links in predictor.assign_runs(images, others, settings.threads, progress):
        assignments.append(assignment)
        links.append(new_links)

    order = np.concatenate([landmarks.indices, others])
    edges = vstack(links).tocoo()
    ends = order[edges.row].astype(np.int32), order[edges.col].astype(np.int32)
    directed = csr_array((edges.data, ends), shape=(n, n))
    back = np.argsort(order)
    assignment = Assignment(*(part[back] for part in Assignment.join(assignments)))
    return Labelled(predictor, assignment, (directed + directed.T) / 2)
