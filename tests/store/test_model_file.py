import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from sklearn.exceptions import NotFittedError

import tbtlrr_native as tb
from samples import digits, photographs, subspaces
from tbtlrr_native._auto.backbone import Backbone, Official, Siglip
from tbtlrr_native._auto.features import Features, Plain
from tbtlrr_native._base import Scaling
from tbtlrr_native._store import encoding
from tbtlrr_native._store.schema import FITTED, RECORDS, attributes_by_name

IMAGES, TRUTH = digits(160, classes=(0, 6, 7))
DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize(
    ("model", "images"),
    [
        (tb.AutoTBTLRR(3, denoise=True), IMAGES),
        (tb.AutoTBTLRR("auto", random_state=1), IMAGES.reshape(160, -1)),
        (tb.TBTLRR(3, basis=np.eye(8), dtype="float32"), IMAGES),
        (tb.TLRR(3), IMAGES),
    ],
)
def test_loaded_model_is_whole_and_predicts_exactly_as_before(tmp_path, model, images):
    model.fit(images[:100])
    tb.save_model(model, tmp_path / "model")
    loaded = tb.load_model(tmp_path / "model")
    assert type(loaded) is type(model)
    assert_equal(loaded.assign(images), model.assign(images))
    before, after = (
        {a: getattr(m, a) for a in dir(m) if a[-1] == "_" != a[0]} | m.get_params()
        for m in (model, loaded)
    )
    assert abs(after.pop("affinity_matrix_") - before.pop("affinity_matrix_")).max() == 0
    assert_equal(after, before)
    assert_array_equal(loaded.ask(30), model.ask(30))


@pytest.mark.parametrize("name", ["auto", "table", "tbtlrr"])
def test_version_1_files_still_open(name):
    """These files are never rewritten: they stand for what users have stored."""
    model = tb.load_model(DATA / f"{name}_v1.npz")
    new = np.kron(IMAGES[100:], np.ones((2, 2))) if name == "auto" else IMAGES[100:]
    found = model.assign(new.reshape(60, *model.image_shape_))
    expected = json.loads((DATA / "predictions_v1.json").read_text())[name]
    assert_array_equal(found.labels, expected["labels"])
    assert_allclose(found.outlier_score, expected["outlier_score"], atol=2e-3)
    assert model.affinity_matrix_.shape == (len(model.labels_),) * 2


@pytest.mark.parametrize("file", sorted(DATA.glob("*_v[2-9].npz")), ids=lambda file: file.stem)
def test_later_files_predict_as_they_did(file, network, tmp_path):
    """Also once they have been saved again, in today's format."""
    name, version = file.stem.split("_")
    inputs = {"backbone": photographs(seed=1)[0], "subspaces": subspaces()[0][150:]}
    new = inputs.get(name, IMAGES[100:])
    expected = json.loads((DATA / f"predictions_{version}.json").read_text())[name]
    released = tb.load_model(file)
    tb.save_model(released, tmp_path / "m.npz")
    for model in (released, tb.load_model(tmp_path / "m.npz")):
        found = model.assign(new)
        assert_array_equal(found.labels, expected["labels"])
        assert_allclose(found.confidence, expected["confidence"], atol=2e-3)
        assert_allclose(found.outlier_score, expected["outlier_score"], atol=2e-3)
        assert_array_equal(model.predict(new, strangers=0.2), expected["with_strangers"])
        assert_array_equal(model.labels_, expected["fitted_labels"])
        assert model.cluster_names_.tolist() == expected["cluster_names"]


def rewritten(tmp_path, change):
    with np.load(DATA / "table_v1.npz") as archive:
        arrays = dict(archive)
    manifest = json.loads(arrays["manifest"].tobytes())
    change(manifest)
    arrays["manifest"] = np.frombuffer(json.dumps(manifest).encode(), np.uint8)
    np.savez(tmp_path / "m.npz", **arrays)
    return tmp_path / "m.npz"


def test_newer_version_says_to_upgrade(tmp_path):
    with pytest.raises(ValueError, match=r"version 99, from a newer.*upgrade"):
        tb.load_model(rewritten(tmp_path, lambda manifest: manifest.update(version=99)))


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.update(estimator="os.system"),
        lambda m: m["fitted"]["dict"].update(predict=1),
        lambda m: m["fitted"]["dict"].update(image_shape_={"tuple": [5]}),
        lambda m: m["predictor"]["Predictor"].update(labels={"array": "manifest"}),
        lambda m: m["predictor"]["Predictor"].update(views={"tuple": []}),
    ],
)
def test_inconsistent_file_is_refused(tmp_path, change):
    with pytest.raises(ValueError, match=r"m\.npz is damaged"):
        tb.load_model(rewritten(tmp_path, change))


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-99], lambda b: b[:5000] + b"xx" + b[5002:]]
)
def test_damaged_file_is_named(tmp_path, damage):
    (tmp_path / "m.npz").write_bytes(damage((DATA / "table_v1.npz").read_bytes()))
    with pytest.raises(ValueError, match=r"m\.npz is damaged"):
        tb.load_model(tmp_path / "m.npz")


def test_unfitted_model_is_not_saved(tmp_path):
    with pytest.raises(NotFittedError):
        tb.save_model(tb.TBTLRR(2), tmp_path / "m.npz")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["auto", "table", "tbtlrr"])
def test_version_1_models_take_answers_and_can_be_saved_again(name, tmp_path):
    model = tb.load_model(DATA / f"{name}_v1.npz")
    before = model.labels_
    model.answer(model.ask(3), ["a", "b", "a"])
    tb.save_model(model, tmp_path / "m.npz")
    loaded = tb.load_model(tmp_path / "m.npz")
    assert sorted(loaded.cluster_names_) == ["a", "b"]
    assert_array_equal(loaded.labels_at(3), before)


@pytest.mark.parametrize("name", ["answers_v2", "tbtlrr_v2", "answers_v3", "tbtlrr_v3"])
def test_released_models_learn_from_further_answers(name):
    model = tb.load_model(DATA / f"{name}.npz").recut(2)
    asked = np.arange(12)
    model.answer(asked, [f"digit {digit}" for digit in TRUTH[asked]])
    names = model.names_of(model.predict(IMAGES[100:]))
    assert np.mean(names == [f"digit {digit}" for digit in TRUTH[100:]]) > 0.9


def test_a_large_model_is_stored_compactly_and_loses_nothing(tmp_path):
    rng, (images, _) = np.random.default_rng(0), digits(1700, scale=2)
    images = np.concatenate([images, images[:, ::-1]]) + rng.normal(0, 0.02, (3400, 16, 16))
    model = tb.AutoTBTLRR(20, views=["shape"], random_state=0).fit(images)
    tb.save_model(model, tmp_path / "model")
    assert (tmp_path / "model").stat().st_size < 0.5 * model.transform(images).nbytes
    loaded = tb.load_model(tmp_path / "model")
    assert_equal(loaded.assign(images[:50, :, ::-1]), model.assign(images[:50, :, ::-1]))
    found = loaded.assign(images)
    assert_array_equal(found.labels, model.labels_)
    assert_allclose(found.confidence, model.confidence_, atol=1e-5)


def test_the_schema_has_every_field_and_every_fitted_attribute():
    for name, (kind, stored) in RECORDS.items():
        fields = getattr(kind, "_fields", None) or [f.name for f in dataclasses.fields(kind)]
        assert set(attributes_by_name(stored).values()) == set(fields) - {"function"}, name
    kinds = {kind for kind, _ in RECORDS.values()}
    children = [c for base in (Features, Plain, Backbone, Official) for c in base.__subclasses__()]
    # The first is abstract, and the second only ever a part of Best.
    assert {child for child in children if child.__name__[0] != "_"} - kinds == {Official, Siglip}
    for name in ("AutoTBTLRR", "TBTLRR"):
        model = getattr(tb, name)(3).fit(IMAGES[:30])
        assert set(vars(model)) - set(model.get_params()) == {
            *FITTED[name].split(),
            "_taught",
            "labels_",
            "n_clusters_",
        }


def test_renaming_a_private_field_leaves_the_file_as_it_is(monkeypatch):
    @dataclasses.dataclass
    class Range:
        least: float
        most: float

    stored = encoding.encode(Scaling(0.0, 2.0), {})
    monkeypatch.setitem(RECORDS, "Scaling", (Range, "low=least high=most"))
    monkeypatch.setitem(encoding._RECORD_NAMES, Range, "Scaling")
    assert encoding.encode(Range(0.0, 2.0), {}) == stored
    assert encoding.build(encoding.decode(stored, {})) == Range(0.0, 2.0)
