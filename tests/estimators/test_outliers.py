"""Odd images among the fitted ones, and strangers among the new."""

import numpy as np
import pytest
from PIL import Image

import tbtlrr_native as tb
from samples import digits, embeddings, smooth_images

IMAGES, TRUTH = digits(900)


def as_pictures(rows):
    """Pictures, and a backbone that gives these vectors for them."""
    pictures = smooth_images(len(rows), (32, 32, 3))
    vectors = {picture.tobytes(): row for picture, row in zip(pictures, rows, strict=True)}

    def backbone(shown):
        return [vectors[np.asarray(picture).tobytes()] for picture in shown]

    return [*map(Image.fromarray, pictures)], backbone


def given(kind, rows):
    return (rows, "auto") if kind == "table" else as_pictures(rows)


@pytest.mark.parametrize("kind", ["table", "pictures"])
@pytest.mark.parametrize("count", [1, "auto"])
def test_odd_ones_have_the_highest_scores(kind, count):
    items, backbone = given(kind, embeddings([36, *[1] * 6], width=200, noise=0.8)[0])
    model = tb.AutoTBTLRR(count, backbone=backbone, random_state=0).fit(items)
    assert set(np.argsort(-model.outlier_score_)[:6]) == set(range(36, 42))


@pytest.mark.parametrize("kind", ["table", "pictures"])
def test_a_small_model_refuses_strangers_and_few_others(kind):
    rows, truth = embeddings([30] * 5, width=200, noise=0.8)
    order = np.argsort((np.arange(150) % 30 >= 10) | (truth == 4), kind="stable")
    items, backbone = given(kind, rows[order])
    model = tb.AutoTBTLRR(4, backbone=backbone, random_state=0).fit(items[:40])
    refused, foreign = model.predict(items[40:], strangers=True) == -1, truth[order][40:] == 4
    assert refused[foreign].all()
    assert refused[~foreign].mean() < 0.15


@pytest.mark.parametrize("fitted", [30, 135])
def test_strangers_among_aligned_images_get_minus_one_on_request(fitted):
    known = IMAGES[np.isin(TRUTH, (0, 3, 6))]
    model = tb.AutoTBTLRR(3, random_state=0).fit(known[::2][:fitted])
    assert model.predict(IMAGES[~np.isin(TRUTH, (0, 3, 6))]).min() == 0
    assert np.mean(model.predict(IMAGES[np.isin(TRUTH, (4, 7))], strangers=True) == -1) > 0.8
    assert np.mean(model.predict(known[1::2][:fitted], strangers=True) == -1) < 0.15
