"""Step 6: from the landmarks' clusters to every image's."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from .._graph import natural_width
from .._images import map_runs
from .._support import Array, Progress
from .cutting import Cut
from .landmarks import Landmarks
from .predictor import Assignment, Predictor, View
from .solving import Candidate
from .weighing import JointGraph


@dataclass(frozen=True)
class Labelled:
    predictor: Predictor
    assignment: Assignment
    affinity: csr_array  # The landmarks' graph, with the other images linked into it.


def label_all(
    images: Array,
    landmarks: Landmarks,
    candidates: Mapping[str, Candidate],
    graph: JointGraph,
    cut: Cut,
    threads: int,
    progress: Progress,
) -> Labelled:
    n = len(images)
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
    predictor = Predictor(landmarks.preparation, views, cut.labels, voters)
    assignments = [predictor.own_assignment([graph.views[name] for name in graph.voting])]
    links = [graph.of_width(cut.width)]

    others = np.setdiff1d(np.arange(n), landmarks.indices)
    progress.stage("labelling", len(others))
    for assignment, new_links in map_runs(images, others, predictor.assign_run, threads):
        assignments.append(assignment)
        links.append(new_links)
        progress.step(len(assignment.labels))

    order = np.concatenate([landmarks.indices, others])
    edges = vstack(links).tocoo()
    ends = order[edges.row].astype(np.int32), order[edges.col].astype(np.int32)
    directed = csr_array((edges.data, ends), shape=(n, n))
    back = np.argsort(order)
    assignment = Assignment(*(part[back] for part in Assignment.join(assignments)))
    return Labelled(predictor, assignment, (directed + directed.T) / 2)
