"""When the backbone is called in, and how pictures reach it."""

import json
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import tbtlrr_native as tb
from samples import corner_backbone, digits, photographs
from tbtlrr_native._auto.pipeline import trial
from tbtlrr_native._cli import main
from tbtlrr_native.metrics import accuracy

PICTURES, TRUTH = photographs()


def fit(given, k=3, **options):
    return tb.AutoTBTLRR(k, random_state=0, **options).fit(given)


def test_every_form_of_input_reaches_it_at_its_own_size(network, photos):
    data = tb.load_images(photos)
    paths = [photos / name for name in data.names]
    forms = [photos, str(photos), data, paths, map(str, paths), [Image.open(p) for p in paths]]
    for given in forms:
        network.clear()
        model = fit(given, cache=False)
        assert (model.backbone_, accuracy(data.labels, model.labels_)) == ("dinov2", 1)
        assert sorted(network) == sorted(picture.size for picture in PICTURES)
    assert_array_equal(model.predict(paths[::-1]), model.labels_[::-1])
    assert_array_equal(tb.embed_images(photos), corner_backbone([Image.open(p) for p in paths]))


def test_aligned_images_never_call_it_unless_it_is_named(network):
    images = digits(150, classes=(0, 6, 7), scale=4)[0]
    assert fit(images).backbone_ is None
    assert fit(PICTURES, backbone=None).backbone_ is None
    assert network == []
    assert fit(images, backbone="dinov2-fast").backbone_ == "dinov2-fast"


def test_a_backbone_that_loses_its_trial_sees_only_the_sample(network, monkeypatch):
    monkeypatch.setattr(trial, "_TRIAL_SIZE", 60)
    monkeypatch.setattr(trial, "_BACKBONE_GAP_GREY", 0)
    images, truth = digits(150, classes=(0, 6, 7), scale=4)
    images[:, 0, :2] = 0
    model = fit(images)
    assert (model.backbone_, len(network)) == (None, 60)
    assert accuracy(truth, model.labels_) > 0.97


def test_without_it_auto_goes_on_and_a_name_is_an_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.warns(UserWarning, match=r"extra \[photos\]") as caught:
        model = fit(PICTURES)
    assert [w.category for w in caught] == [tb.BackboneWarning, tb.SeparationWarning]
    assert model.backbone_ is None
    assert model.separation_ < 0.8
    with pytest.raises(OSError, match=r"onnxruntime.*extra \[photos\]"):
        fit(PICTURES, backbone="dinov2")


def test_a_package_that_does_not_load_is_not_called_missing(monkeypatch, tmp_path):
    (tmp_path / "onnxruntime.py").write_text("raise ImportError('DLL load failed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "onnxruntime", raising=False)
    with pytest.raises(OSError, match=r"onnxruntime, which is installed.*DLL load failed"):
        fit(PICTURES, backbone="dinov2")


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (PICTURES, {"backbone": "dinov3"}, "backbone is 'dinov3'"),
        (np.eye(9), {"backbone": "dinov2"}, "table of features"),
        (PICTURES, {"backbone": "dinov2", "views": ["shape"]}, "must have one of"),
        (PICTURES, {"backbone": lambda pictures: np.ones((1, 4))}, "a row for each"),
        (PICTURES, {"backbone": lambda pictures: np.full((len(pictures), 4), np.nan)}, "NaN"),
    ],
)
def test_misuse_is_named(given, options, message):
    with pytest.raises(ValueError, match=message):
        fit(given, **options)


def test_saved_model_records_its_backbone_and_opens_without_it(network, tmp_path):
    model, new = fit(PICTURES), photographs(seed=1)[0]
    tb.save_model(model, tmp_path / "m.npz")
    assert b"ae1e99fcefd534ed" in (tmp_path / "m.npz").read_bytes()
    network.clear()
    loaded = tb.load_model(tmp_path / "m.npz")
    assert network == []
    assert_array_equal(loaded.predict(new), model.labels_)
    with pytest.raises(ValueError, match="was fitted with dinov2"):
        tb.load_model(tmp_path / "m.npz", backbone="dinov2-fast")


def test_a_function_has_to_be_given_again(tmp_path):
    model = fit(PICTURES, backbone=corner_backbone)
    assert accuracy(TRUTH, model.labels_) == 1
    tb.save_model(model, tmp_path / "m.npz")
    with pytest.raises(OSError, match="corner_backbone, which a file cannot hold"):
        tb.load_model(tmp_path / "m.npz").predict(PICTURES)
    loaded = tb.load_model(tmp_path / "m.npz", backbone=corner_backbone)
    assert_array_equal(loaded.predict(PICTURES), model.labels_)


def test_command_line(network, photos, tmp_path, capsys):
    def run(*words):
        assert main([*map(str, words), "-o", str(tmp_path / "l.csv"), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    summary = run("cluster", photos, "-k", 3, "--model", tmp_path / "m", "--no-cache")
    assert (summary["backbone"], summary["scores"]["ACC"], summary["warning"]) == (
        "dinov2",
        1,
        None,
    )
    assert run("predict", tmp_path / "m", photos, "--no-cache")["scores"]["ACC"] == 1
    assert not (tmp_path / "cache").exists()
    assert "--backbone dinov2" in run("cluster", photos, "-k", 3, "--backbone", "none")["warning"]


def test_colour_needs_no_backbone():
    rng, truth = np.random.default_rng(0), np.arange(45) % 3
    images = np.full((45, 24, 24, 3), 255, np.uint8)
    for image, label in zip(images, truth, strict=True):
        (top, left), side = rng.integers(1, 9, 2), rng.integers(11, 16)
        image[top : top + side, left : left + side] = 200 * np.eye(3)[label] + rng.integers(
            0, 30, 3
        )
    model = fit(images, backbone=None)
    assert (next(iter(model.views_)), accuracy(truth, model.labels_)) == ("colour", 1)
