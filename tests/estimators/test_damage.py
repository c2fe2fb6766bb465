"""Clustering images that are noisy, damaged or incomplete, with nothing told about that."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

import tbtlrr_native as tb
from samples import corner_backbone, digits, embeddings
from tbtlrr_native.metrics import accuracy

CLEAN, TRUTH = digits(400, classes=(0, 4, 6, 7), scale=3)
CLEAN = 0.2 + 0.6 * CLEAN + np.random.default_rng(0).uniform(0, 0.01, CLEAN.shape)
RANDOM = np.random.default_rng(1)
STRUCK = RANDOM.random(CLEAN.shape) < 0.3
SALTED = np.where(STRUCK, RANDOM.integers(2, size=CLEAN.shape), CLEAN)
UNTUNED = tb.TBTLRR(4, lam="auto", beta="auto", power="auto", random_state=0)
SORTER = tb.AutoTBTLRR(4, backbone=None, random_state=0)
EVERY_KIND = [UNTUNED, SORTER, tb.TBTLRR(4, random_state=0), tb.BTLRR(4, random_state=0)]


def name(model):
    return f"{type(model).__name__}-{getattr(model, 'power', '')}"


def blocked():
    images = CLEAN.copy()
    for image, (top, left) in zip(images, RANDOM.integers(17, size=(400, 2)), strict=True):
        image[top : top + 8, left : left + 8] = 0
    return images


DAMAGED = {
    "salted": SALTED,
    "grainy": (CLEAN + RANDOM.normal(0, 0.25, CLEAN.shape)).clip(0, 1),
    "blocked": blocked(),
}


@pytest.mark.parametrize("kind", DAMAGED)
@pytest.mark.parametrize("model", [UNTUNED, SORTER], ids=name)
def test_damaged_images_are_sorted_and_so_are_new_ones_by_a_saved_model(model, kind, tmp_path):
    images = DAMAGED[kind]
    model = clone(model).fit(images[:320])
    assert "were recovered" in model.notes_[0]
    tb.save_model(model, tmp_path / "model")
    found = tb.load_model(tmp_path / "model").assign(images)
    assert_array_equal(found.labels[:320], model.labels_)
    assert accuracy(TRUTH, found.labels) > 0.93
    # A new image that was not recovered would be far from every fitted one.
    assert found.outlier_score[320:].mean() < 1.5 * model.outlier_score_.mean()


def test_the_sparse_term_holds_the_spikes():
    model = clone(UNTUNED).fit(SALTED)
    found = model.sparse_noise_ != 0
    assert np.mean(found[STRUCK]) > 0.6
    assert np.mean(STRUCK[found]) > 0.95
    assert np.mean((model.recovered_ - CLEAN) ** 2) < 0.1 * np.mean((SALTED - CLEAN) ** 2)
    assert_allclose(model.recovered_ + model.sparse_noise_ + model.dense_noise_, SALTED, atol=1e-9)
    assert model.optimality_gap_ < 1e-3


def test_a_model_without_the_gaussian_term_keeps_trpca():
    model = clone(UNTUNED).set_params(beta=None, max_iter=1)
    with pytest.warns(ConvergenceWarning):
        assert len(model.fit(SALTED[:60]).denoising_history_["mu"]) > 5


def test_spikes_do_not_raise_their_own_bar_under_trpca():
    model = clone(UNTUNED).set_params(denoise_schedule="quick").fit(SALTED)
    assert len(model.denoising_history_["mu"]) > 5
    assert np.mean(model.sparse_noise_[STRUCK] != 0) > 0.1


@pytest.mark.parametrize(
    "images", [CLEAN, CLEAN > 0.5, digits(400, scale=2)[0]], ids=["grey", "binary", "sharp"]
)
def test_clean_images_are_left_alone(images):
    model, sorter = clone(UNTUNED).fit(images), clone(SORTER).fit(images)
    assert model.notes_ == sorter.notes_ == []
    assert not sorter.denoise_
    assert not model.sparse_noise_.any()
    assert model.n_iter_ == 1  # The closed form.


@pytest.mark.parametrize("model", EVERY_KIND, ids=name)
def test_nan_a_mask_and_a_masked_array_mean_the_same(model):
    images, observed = CLEAN[:160], ~STRUCK[:160]
    holed, spoiled = np.where(observed, images, np.nan), np.where(observed, images, np.inf)
    model = clone(model).fit(holed)
    assert model.notes_ == ["Missing values were filled in from the rest of the input."]
    assert accuracy(clone(model).fit_predict(images), model.labels_) > 0.9
    assert_array_equal(clone(model).fit_predict(spoiled, mask=observed), model.labels_)
    assert_array_equal(model.predict(np.ma.masked_array(spoiled, ~observed)), model.labels_)
    assert_array_equal(model.predict(spoiled, mask=observed), model.labels_)
    assert np.isnan(holed).sum() == np.sum(~observed)  # The input is as it was.


@pytest.mark.parametrize("model", [UNTUNED, SORTER], ids=name)
@pytest.mark.parametrize("kind", ["images", "large colour", "table"])
def test_holes_are_filled_whether_or_not_the_fit_had_any(model, kind):
    whole, truth = (
        embeddings([30] * 4, noise=0.5) if kind == "table" else (CLEAN[:120], TRUTH[:120])
    )
    if kind == "large colour":
        whole, truth = np.kron(whole[:44, ..., None], np.ones((5, 5, 3), np.float32)), truth[:44]
    holed = np.where(np.random.default_rng(0).random(whole.shape) < 0.3, np.nan, whole)
    complete, incomplete = clone(model).fit(whole), clone(model).fit(holed)
    assert np.mean(complete.predict(holed) == complete.labels_) > 0.95
    assert accuracy(truth, incomplete.labels_) > accuracy(truth, complete.labels_) - 0.05
    mixed = complete.assign(np.concatenate([holed[:1], whole[1:]]))
    assert_array_equal(mixed.outlier_score[1:], complete.assign(whole).outlier_score[1:])


def test_a_backbone_takes_missing_values():
    holed = np.where(STRUCK, np.nan, CLEAN)[:60]
    model = tb.AutoTBTLRR(4, backbone=corner_backbone, random_state=0)
    assert np.isfinite(model.fit_transform(holed)).all()


def test_an_image_without_values_is_blank_and_a_bad_mask_is_named():
    observed = ~STRUCK[:60]
    observed[7] = observed[:, 0, 0] = False
    for model in clone(UNTUNED), clone(SORTER):
        with pytest.warns(tb.InputWarning, match="1 blank or failed item.*: 7"):
            model.fit(CLEAN[:60], mask=observed)
        with pytest.raises(ValueError, match=r"mask has shape \(24, 24\)"):
            model.fit(CLEAN, mask=observed[0])


def test_a_search_recovers_as_single_fits_do():
    images = np.where(STRUCK[::-1], np.nan, SALTED)[:120]
    grid = {"beta": ["auto", 1], "lam": [1]}
    for trial in tb.search_parameters(UNTUNED, images, grid):
        assert_array_equal(
            trial.labels[0], clone(UNTUNED).set_params(**trial.params).fit_predict(images)
        )


@pytest.mark.parametrize("model", [*EVERY_KIND, tb.LLRR(4, lam="auto", power="auto")], ids=name)
def test_every_estimator_warns_of_a_poor_split_and_of_no_good_one(model):
    random = np.random.default_rng(0)
    noise = random.random((120, 10, 10))
    with pytest.warns(tb.SeparationWarning) as caught:
        poor = clone(model).fit(noise)
    assert f"separation {poor.separation_:.2f}" in str(caught[0].message)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        clone(model).fit(noise[np.arange(120) % 4] + 0.02 * noise)
