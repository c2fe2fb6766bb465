"""What people hand to `fit` and `predict`."""

from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import tbtlrr_native as tb
from samples import digits, embeddings, need
from tbtlrr_native.metrics import accuracy

IMAGES = (20 + 220 * digits(90, classes=(0, 6, 7), scale=2)[0]).astype(np.uint8)
COLOUR = np.stack([IMAGES, IMAGES // 2, 255 - IMAGES], axis=3)
TABLE, TRUTH = embeddings([30] * 3)
both = pytest.mark.parametrize("estimator", [tb.AutoTBTLRR, tb.TBTLRR])


def fit(given, estimator=tb.AutoTBTLRR):
    return estimator(3, random_state=0).fit(given)


@both
@pytest.mark.parametrize(
    ("plain", "given"),
    [
        (IMAGES, IMAGES[:, None]),
        (COLOUR, COLOUR.transpose(0, 3, 1, 2)),
        (COLOUR, COLOUR.transpose(0, 3, 1, 2)[:, None]),
        (TABLE, TABLE[:, None]),
        (TABLE, TABLE[..., None, None]),
        (TABLE, pd.Series(list(TABLE))),
        (TABLE, pd.DataFrame({"embedding": TABLE.tolist()})),
        (IMAGES, [Image.fromarray(image) for image in IMAGES]),
    ],
)
def test_other_arrangements_give_the_plain_ones_labels(estimator, plain, given):
    expected, model = fit(plain, estimator), fit(given, estimator)
    assert_array_equal(model.labels_, expected.labels_)
    assert_array_equal(model.predict(plain), expected.labels_)
    assert_array_equal(expected.predict(given), expected.labels_)
    if isinstance(given, np.ndarray):
        assert "shape" in model.notes_[0] or "Axes" in model.notes_[0]
        if estimator is tb.TBTLRR:
            assert_allclose(
                model.recovered_ + model.sparse_noise_ + model.dense_noise_, given, atol=1e-3
            )


def test_pytorch_tensors():
    need(find_spec("torch"), "PyTorch")
    import torch

    batch = torch.tensor(COLOUR).permute(0, 3, 1, 2).to(torch.bfloat16).requires_grad_()
    for given in (batch, list(batch)):
        assert_array_equal(fit(given).labels_, fit(COLOUR).labels_)


@both
def test_another_scale_is_converted_or_warned_of(estimator):
    for fitted, new in (
        (IMAGES, IMAGES / 255),
        (IMAGES / 255, IMAGES),
        (IMAGES, IMAGES * np.uint16(257)),
    ):
        model = fit(fitted, estimator)
        with pytest.warns(tb.InputWarning, match="were multiplied by"):
            assert_array_equal(model.predict(new), model.labels_)
    with pytest.warns(tb.InputWarning, match="same scale"):
        model.predict(IMAGES / 60 - 2)


def test_set_output():
    pipeline = make_pipeline(StandardScaler(), tb.AutoTBTLRR(3)).set_output(transform="pandas")
    assert pipeline.fit_transform(TABLE).columns[1] == "autotbtlrr1"


@both
@pytest.mark.parametrize("marker", [-9999, np.finfo("f4").min, 65535])
@pytest.mark.parametrize("clean", [IMAGES, TABLE], ids=["images", "table"])
def test_a_no_data_value_sets_no_scale(estimator, marker, clean):
    marked = clean.astype("f4")
    marked[(7,) * marked.ndim] = marker
    with pytest.warns(tb.InputWarning, match="no-data"):
        model = fit(marked, estimator)
    assert accuracy(fit(clean, estimator).labels_, model.labels_) > 0.97
    assert_array_equal(model.predict(marked), model.labels_)


def test_a_column_in_another_unit_is_data():
    assert fit(np.column_stack([TABLE, 2020 + TRUTH])).notes_ == []


@pytest.mark.parametrize(
    ("clean", "blank"), [(IMAGES, 0), (IMAGES, 255), (TABLE, 0), (TABLE, np.nan)]
)
def test_blank_items_are_pointed_out_and_disturb_nothing(clean, blank):
    given = np.concatenate([clean, np.full_like(clean[:20], blank)])
    with pytest.warns(tb.InputWarning, match="20 blank or failed item.*: 90, 91"):
        model = fit(given)
    assert accuracy(fit(clean).labels_, model.labels_[:90]) == 1
    assert model.outlier_score_[90:].min() > model.outlier_score_[:90].max()
    assert_array_equal(model.confidence_[90:], 0)
    assert_array_equal(model.predict(given, strangers=True)[90:], -1)
