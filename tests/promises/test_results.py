"""With numbers for its weights, a method gives what release 4689d15 gave."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tbtlrr_native as tb
from samples import digits

IMAGES = digits(160, classes=(0, 6, 7))[0][:30]
with np.load(Path(__file__).parents[1] / "data/results_4689d15.npz") as archive:
    RELEASED = dict(archive)
COMPARED = ["TLRR", "ETLRR", "BTLRR", "LLRR", "IRFLLRR", "TS1LLRR", "ESCFE"]
MODELS = {
    "tbtlrr": tb.TBTLRR(3),
    "tbtlrr_sparse": tb.TBTLRR(3, lam=0.1, beta=100, power=8),
    "tbtlrr_as_printed": tb.TBTLRR(3, sharpening=None, mu=1e-7),
    **{name.lower(): getattr(tb, name)(3) for name in COMPARED},
}


@pytest.mark.parametrize("name", MODELS)
def test_the_affinity(name):
    assert_allclose(MODELS[name].fit(IMAGES).affinity_matrix_, RELEASED[name], atol=1e-4)


def test_the_learned_transform_and_trpca():
    assert_allclose(tb.TBTLRR(3).fit(IMAGES).basis_, RELEASED["basis"], atol=1e-8)
    assert_allclose(tb.TRPCA().fit_transform(IMAGES), RELEASED["trpca"], atol=1e-4)


def test_a_given_basis_keeps_its_signs_and_so_repeats_another_rules_results():
    flipped = RELEASED["basis"] * (-1) ** np.arange(8)[:, None]
    older = tb.TBTLRR(3, basis=flipped).fit(IMAGES)
    assert np.abs(older.affinity_matrix_ - RELEASED["tbtlrr"]).max() > 0.01
    assert_allclose(older.basis_, flipped)
    same = tb.TBTLRR(3, basis=RELEASED["basis"]).fit(IMAGES)
    assert_allclose(same.affinity_matrix_, RELEASED["tbtlrr"], atol=1e-4)
