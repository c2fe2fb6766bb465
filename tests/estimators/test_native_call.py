"""C++'s one call gives the labels that the estimators give."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tbtlrr_native as tb
from samples import digits
from tbtlrr_native import _core

IMAGES, TRUTH = digits(700)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_cluster_is_the_untuned_method(dtype):
    images = (16 * IMAGES + 3).astype(dtype)
    model = tb.TBTLRR(10, beta="auto", power="auto", dtype=dtype, random_state=0).fit(images)
    found = _core.cluster(np.asfortranarray(images.swapaxes(0, 1)), 10, 2)
    assert_array_equal(found.labels, model.labels_)
    assert tb.metrics.accuracy(TRUTH, found.labels) > 0.7


@pytest.mark.parametrize("damage", ["spikes", "holes"])
def test_cluster_recovers_damaged_images_as_the_method_does(damage):
    images, truth = digits(240, classes=(0, 6, 7), scale=3)
    is_hit = np.random.default_rng(0).random(images.shape) < 0.2
    images = np.where(is_hit, 1 if damage == "spikes" else np.nan, images)
    model = tb.TBTLRR(3, beta="auto", power="auto", random_state=0).fit(images)
    found = _core.cluster(np.asfortranarray(images.swapaxes(0, 1)), 3, 2)
    assert_array_equal(found.labels, model.labels_)
    assert_allclose(found.graph[0], model.affinity_matrix_.data, atol=1e-3)
    assert tb.metrics.accuracy(truth, found.labels) > 0.95


@pytest.mark.parametrize("count", [10, "auto"])
def test_cluster_vectors_is_the_automatic_fit_of_a_table(count):
    rows = IMAGES.reshape(700, -1)
    model = tb.AutoTBTLRR(count, random_state=0).fit(rows)
    found = _core.cluster_vectors(rows.T[:, :, None], 0 if count == "auto" else count, 2)
    assert_array_equal(found.labels, model.labels_)
    assert found.plausible_counts == model.plausible_counts_
    assert tb.metrics.accuracy(TRUTH, found.labels) > 0.7


def test_the_transforms_signs_follow_the_data_and_not_the_eigensolver():
    x = np.random.default_rng(0).random((6, 40, 9))
    basis = tb.algebra.learn_basis(x)
    assert ((x @ basis.T).sum(axis=(0, 1)) > 0).all()
    assert_allclose(tb.algebra.learn_basis(x[:, :, ::-1]), basis[:, ::-1], atol=1e-9)
    centred = tb.algebra.learn_basis(x - x.mean(axis=(0, 1)))
    assert (centred[np.arange(9), np.abs(centred).argmax(axis=1)] > 0).all()
