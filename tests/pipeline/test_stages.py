"""Each stage of AutoTBTLRR, given only what the earlier ones return."""

import numpy as np
from numpy.testing import assert_array_equal

import tbtlrr_native as tb
from samples import digits
from tbtlrr_native import _core
from tbtlrr_native._auto.graph import Cutter
from tbtlrr_native._auto.pipeline import Draw, Settings, cut_views, label_all
from tbtlrr_native._auto.pipeline.solving import solve_views
from tbtlrr_native._auto.pipeline.trial import Solved
from tbtlrr_native._auto.pipeline.views import choose_views, known_views
from tbtlrr_native._base import Progress

IMAGES, TRUTH = digits(200, classes=(0, 6, 7), scale=2)
SETTINGS, QUIET = Settings(n_clusters=3, max_landmarks=120), Progress(False)


def landmarks_of(images):
    draw = Draw(images, SETTINGS, Cutter(0, 1), QUIET)
    return draw.landmarks(len(draw))


def views_of(landmarks):
    return choose_views(landmarks, known_views(IMAGES.shape[1:], SETTINGS), SETTINGS)


def test_landmarks_are_bounded_and_count_copies_once():
    assert len(landmarks_of(IMAGES).indices) == 120
    assert sorted(landmarks_of(IMAGES[np.arange(100) % 7]).indices % 7) == list(range(7))


def test_near_copies_count_once_unless_too_few_images_would_be_left():
    def families(count):
        images = 20 + 220 * digits(count, scale=3)[0][np.arange(100) % count]
        images += np.random.default_rng(0).integers(-1, 2, images.shape)
        return np.bincount(landmarks_of(images).indices % count).tolist()

    assert families(25) == [1] * 25
    assert families(3) == [6] * 3


def test_noise_that_is_not_recovered_adds_views(monkeypatch):
    monkeypatch.setattr(_core, "looks_damaged", lambda *_: False)
    noisy = tb.noise.add_gaussian_noise(IMAGES, 0.35, random_state=0)
    clean, grainy = (views_of(landmarks_of(x)) for x in (IMAGES, noisy))
    assert (clean.denoises, grainy.denoises) == (False, True)
    assert clean.recipes.keys() < grainy.recipes.keys()


def test_the_stages_lead_to_every_images_label():
    landmarks, cutter = landmarks_of(IMAGES), Cutter(0, 1)
    choice = views_of(landmarks)
    candidates = solve_views(landmarks, choice, SETTINGS, cutter, QUIET)
    assert candidates.keys() == choice.recipes.keys()
    cut = cut_views(Solved(landmarks, choice, candidates), SETTINGS, cutter)
    labelled = label_all(IMAGES, landmarks, cut.voters, cut.clustering, cutter, QUIET)
    assert_array_equal(labelled.assignment.labels[landmarks.indices], cut.clustering.labels)
    assert tb.metrics.accuracy(TRUTH, labelled.assignment.labels) > 0.97
