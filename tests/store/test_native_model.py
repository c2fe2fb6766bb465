"""What `export_model` writes, as C++'s `Model` reads it."""

import json
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

import tbtlrr_native as tb
from samples import digits, embeddings, subspaces
from tbtlrr_native import _core

IMAGES, TRUTH = digits(400, classes=range(5))
DATA = Path(__file__).parents[1] / "data"
UNTUNED = {"beta": "auto", "power": "auto", "random_state": 0}
RANDOM = np.random.default_rng(0)


def exported(model, folder):
    tb.export_model(model, folder / "model.tbtlrr")
    return _core.Model((folder / "model.tbtlrr").read_bytes())


def predicted(native, images):
    stack = images[:, None] if images.ndim == 2 else images
    return _core.predict(native, stack.reshape(*stack.shape[:3], -1).copy(), 2)


def assert_agrees(model, images, folder):
    native, expected = exported(model, folder), model.assign(images)
    assert_array_equal(native.labels, model.labels_)
    labels, confidence, outlier_score = predicted(native, images)
    assert len(set(labels)) > 1
    assert_array_equal(labels, expected.labels)
    assert_allclose(confidence, expected.confidence, atol=1e-6)
    assert_allclose(outlier_score, expected.outlier_score, atol=1e-6)


def with_value(images, value, share):
    return np.where(RANDOM.random(images.shape) < share, value, images)


COLOUR = IMAGES[:, :, 1:, None] * [1, 0.5, 0.2] + 0.1 * RANDOM.random((400, 8, 7, 3))
LARGE = digits(200, classes=(0, 6, 7), scale=3)[0]
CASES = {
    "paper": (tb.TBTLRR(5), IMAGES),
    "bytes": (tb.TBTLRR(5, **UNTUNED), (IMAGES * 255).astype(np.uint8)),
    "matrix method": (tb.LLRR(5), IMAGES),
    "colour": (tb.TBTLRR(5), COLOUR),
    "along the height": (tb.TBTLRR(5, tube_axis="height"), COLOUR),
    "along the channels": (tb.TBTLRR(5, tube_axis="channels"), COLOUR),
    "far table": (tb.TBTLRR(5, **UNTUNED), IMAGES.reshape(400, -1) + 1000),
    "subspaces": (tb.TBTLRR(3, **UNTUNED), subspaces()[0]),
    "damage": (tb.TBTLRR(3, **UNTUNED), with_value(LARGE, 1, 0.2)),
    "holes": (tb.TBTLRR(3, **UNTUNED), with_value(LARGE, np.nan, 0.2)),
    "no-data markers": (tb.TBTLRR(5), with_value(IMAGES, -9999, 0.02)),
}


@pytest.mark.parametrize("case", CASES)
def test_cpp_assigns_as_python_does(tmp_path, case):
    model, images = CASES[case]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tb.InputWarning)
        model.fit(images[::2])
        assert_agrees(model, images, tmp_path)


def test_it_does_so_through_the_index_of_many_images(tmp_path):
    rows = RANDOM.permutation(embeddings([1200] * 3, width=12)[0])
    model = tb.TBTLRR(3, beta=1, power="auto", denoise=False, dtype="float32").fit(rows[:3300])
    assert_agrees(model, rows[3000:], tmp_path)


@pytest.mark.parametrize("shape", [(8, 8), (64,)])
def test_new_images_may_have_holes_or_be_blank(tmp_path, shape):
    images = IMAGES.reshape(400, *shape)
    model, new = tb.TBTLRR(5).fit(images[:300]), with_value(images[300:], np.nan, 0.1)
    new[0], new[1] = np.nan, 0.5
    assert_agrees(model, new, tmp_path)
    assert not model.assign(new).confidence[:2].any()
    assert np.mean(model.predict(new) == model.predict(images[300:])) > 0.85


def test_a_recut_and_answers_are_exported(tmp_path):
    model = tb.TBTLRR(5, **UNTUNED).fit(IMAGES[:300])
    assert_agrees(model.recut(3), IMAGES, tmp_path)
    before, names = model.predict(IMAGES), np.array(["null", "één", "twee", "drie", "vier"])
    assert_agrees(model.answer(range(40), names[TRUTH[:40]]), IMAGES, tmp_path)
    assert (model.predict(IMAGES) != before).any()
    assert exported(model, tmp_path).names == model.cluster_names_.tolist()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_old_saved_model_can_be_exported(tmp_path, version):
    model = tb.load_model(DATA / f"tbtlrr_v{version}.npz")
    assert_agrees(model, digits(160, classes=(0, 6, 7))[0], tmp_path)


def test_version_1_predicts_as_it_did():
    """This file is never rewritten: it stands for what users have stored."""
    data = (DATA / "native_v1.tbtlrr").read_bytes()
    assert int.from_bytes(data[23:27], "little") == zlib.crc32(data[27:])
    expected = json.loads((DATA / "predictions_native_v1.json").read_text())
    labels, confidence, _ = predicted(_core.Model(data), digits(160, classes=(0, 6, 7))[0])
    assert_array_equal(labels, expected["labels"])
    assert_allclose(confidence, expected["confidence"], atol=2e-3)


def test_what_cannot_be_exported_is_named_and_writes_nothing(tmp_path):
    with pytest.raises(TypeError, match="cannot export a AutoTBTLRR"):
        tb.export_model(tb.AutoTBTLRR(3), tmp_path / "model")
    with pytest.raises(NotFittedError):
        tb.export_model(tb.TBTLRR(3), tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_each_format_is_told_from_the_other():
    with pytest.raises(RuntimeError, match="use its export_model"):
        _core.Model((DATA / "tbtlrr_v3.npz").read_bytes())
    with pytest.raises(ValueError, match="is not a saved model"):
        tb.load_model(DATA / "native_v1.tbtlrr")
