"""Extends a fit of the paper's kind to new images, for which Z has no column."""

from dataclasses import replace

import numpy as np

from .._features import Plain
from .._graph import (
    Cutter,
    Neighbourhoods,
    around,
    find_copies,
    joint_graph,
    natural_width,
    small_groups,
)
from .._images import MOST_BLANK, Preparation, are_blank, chunks, sketches_of
from .._pipeline import Assignment, Predictor, Sorting, View, sorting_of
from .._solver import embedding_of, fit_projection
from .._support import Array
from .affinity import Affinity
from .job import Job

_PREDICTOR_RANK = 150  # More singular values see finer detail in new images, and more noise.


def extend(
    images: Array, tensor: Array, job: Job, found: Affinity, has_no_data: bool
) -> tuple[Predictor, Sorting, Assignment]:
    """Without its sparse term the model is linear in the image, so neighbours are found in that
    embedding, and vote with the full model's labels."""
    n, labels, threads = len(images), found.labels, job.threads
    k, preparation = int(labels.max()) + 1, Preparation("plain", job.scaling)
    tensor, signed = tensor.astype(np.float32, copy=False), not found.subspace_beta
    projection = fit_projection(tensor, _PREDICTOR_RANK, found.subspace_beta, threads)
    embedding = replace(embedding_of(projection, 0.5 if signed else 1.0), signed=signed)
    neighbours = Neighbourhoods(embedding.apply(tensor, threads), threads, signed)
    voters, clustering = natural_width(n, k), found.clustering
    if clustering is None:
        graph = joint_graph([neighbours], [1.0], voters)
        clustering = around(labels, small_groups(graph, k, Cutter(0, threads)), graph)
    view = View(Plain(job.layout.tube_axis), embedding, 1.0, neighbours.points, neighbours.cells)
    predictor = Predictor(preparation, (view,), labels, voters, clustering.groups)
    sketches = np.concatenate(
        [sketches_of(preparation.apply(images[run]), threads) for run in chunks(images)]
    )
    copies, blank = find_copies(sketches, threads), are_blank(sketches)
    own = predictor.own_votes([neighbours])
    if blank.mean() < MOST_BLANK:
        own = own.with_blanks(blank)
        preparation = replace(preparation, marks_blanks=True)
    predictor = replace(predictor, preparation=replace(preparation, has_no_data=has_no_data))
    return (
        predictor,
        sorting_of(clustering.tree, k, own.groups, copies, own.links, np.arange(n)),
        own.assignment,
    )
