"""Each stage of AutoTBTLRR, given only what the earlier ones return."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tbtlrr_native as tb
from samples import digits
from tbtlrr_native._graph import Cutter
from tbtlrr_native._pipeline import (
    Settings,
    choose_views,
    cut_graph,
    draw_landmarks,
    join_views,
    label_all,
    solve_views,
)
from tbtlrr_native._support import Progress

IMAGES, TRUTH = digits(200, classes=(0, 6, 7), scale=2)
SETTINGS, QUIET = Settings(n_clusters=3, max_landmarks=120), Progress(False)


def landmarks_of(images):
    return draw_landmarks(images, SETTINGS, np.random.RandomState(0))


def test_landmarks_are_bounded_and_count_copies_once():
    assert len(landmarks_of(IMAGES).indices) == 120
    assert sorted(landmarks_of(IMAGES[np.arange(100) % 7]).indices % 7) == list(range(7))


def test_noise_adds_views():
    noisy = tb.noise.add_gaussian_noise(IMAGES, 0.35, random_state=0)
    clean, grainy = (choose_views(landmarks_of(x).prepared, SETTINGS) for x in (IMAGES, noisy))
    assert (clean.denoises, grainy.denoises) == (False, True)
    assert clean.recipes.keys() < grainy.recipes.keys()


def test_the_stages_lead_to_every_images_label():
    landmarks, cutter = landmarks_of(IMAGES), Cutter(0, 1)
    choice = choose_views(landmarks.prepared, SETTINGS)
    candidates = solve_views(landmarks.prepared, choice, SETTINGS, QUIET)
    assert candidates.keys() == choice.recipes.keys()
    graph = join_views(candidates, SETTINGS, cutter)
    assert sum(graph.weights.values()) == pytest.approx(1)
    cut = cut_graph(graph, SETTINGS, cutter)
    labelled = label_all(IMAGES, landmarks, candidates, graph, cut, 1, QUIET)
    assert_array_equal(labelled.assignment.labels[landmarks.indices], cut.labels)
    assert tb.metrics.accuracy(TRUTH, labelled.assignment.labels) > 0.97
