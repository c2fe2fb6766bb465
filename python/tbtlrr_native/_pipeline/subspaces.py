"""After step 5, for a table: whether subspaces explain its rows better than the clusters found."""

from dataclasses import replace
from functools import cache, partial

from .._features import Recipe, Uncentred
from .._graph import (
    Cutter,
    Neighbourhoods,
    around,
    joint_graph,
    natural_width,
    separation,
    small_groups,
    subspace_cut,
    subspace_graph,
)
from .._solver import Spectrum, embedding_of, fit_projection, history_of, to_transform
from .cutting import Cut
from .settings import SUBSPACES, Settings
from .solving import Candidate
from .strength import are_subspaces, flattest, sample_size
from .trial import Solved
from .weighing import JointGraph


def or_subspaces(
    solved: Solved, graph: JointGraph, cut: Cut, settings: Settings, cutter: Cutter
) -> tuple[Solved, JointGraph, Cut]:
    """The same three, or those of the view "subspaces"."""
    rows, k, threads = solved.landmarks.pixels, graph.n_clusters, settings.threads
    if rows is None or not solved.choice.tries_subspaces:
        return solved, graph, cut
    features, size = Uncentred.after(solved.landmarks.preparation), sample_size(k)
    tensor = features.tensor(rows[:size], threads)
    spectrum = Spectrum(tensor, tensor, to_transform("identity"), threads)
    given = settings.betas(solved.choice.names).get(SUBSPACES)
    found = flattest(spectrum, k, cutter, given)
    if not (
        settings.only_subspaces or are_subspaces(spectrum, found, cut.clustering.labels[:size])
    ):
        return solved, graph, cut

    projection = fit_projection(tensor, 1, found.beta, threads)
    embedding = replace(embedding_of(projection, 1.0), signed=False)
    sample = Neighbourhoods(embedding.apply(tensor, threads), threads, signed=False)
    recipe, history = Recipe(features, len(projection.sigma)), history_of(projection.summary)
    candidate = Candidate(recipe, found.beta, history, embedding, sample, rows)
    lists, width = candidate.of_all_landmarks, settings.n_neighbors or natural_width(len(rows), k)
    labels = found.labels if len(rows) <= size else subspace_cut(lists, k, cutter)[0]
    links, weights = subspace_graph(lists), {SUBSPACES: 1.0}
    graph_of = cache(partial(joint_graph, [lists], [1.0]))
    clustering = around(labels, small_groups(graph_of(width), k, cutter), links)
    return (
        replace(solved, candidates={SUBSPACES: candidate}),
        JointGraph(graph.counts, weights, weights, {SUBSPACES: lists}, graph_of),
        Cut(width, clustering, separation(links, labels)),
    )
