"""The second network and classes from words, with stand-ins for the forward passes."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone

import tbtlrr_native as tb
from samples import COLOURS, photographs
from tbtlrr_native._answers import likeness_to
from tbtlrr_native._cli import main
from tbtlrr_native._cli.arguments import parser
from tbtlrr_native._cli.rerun_command import command_with_answers
from tbtlrr_native._estimators import taught_of, weakness

PICTURES, TRUTH = photographs(20)
NEW, NEW_TRUTH = photographs(3, seed=1)
NAMES = np.array(COLOURS, object)
pytestmark = pytest.mark.usefixtures("siglip")


def fit(classes=COLOURS, known=None, **options):
    return tb.AutoTBTLRR(classes=classes, random_state=0, **options).fit(PICTURES, known=known)


def names(model):
    return model.names_of(model.labels_)


def test_best_adds_views_and_reads_no_text(siglip, network):
    default = tb.AutoTBTLRR(3, backbone="dinov2", random_state=0).fit(PICTURES)
    seen = len(network)
    model = fit(None, n_clusters=3, backbone="best")
    assert (model.backbone_, model.word_agreement_, siglip) == ("best", None, [])
    assert model.views_.keys() - default.views_.keys()
    assert tb.metrics.accuracy(TRUTH, model.labels_) == 1
    assert len(network) == seen  # DINOv2's vectors came from the cache.


def test_auto_never_runs_the_second_network_and_the_advice_names_it(monkeypatch):
    monkeypatch.setattr("tbtlrr_native._auto.backbone.Siglip.prepare", lambda _: 1 / 0)
    with pytest.warns(tb.SeparationWarning, match="--backbone best.*813 MB"):
        assert tb.AutoTBTLRR(20, random_state=0).fit(PICTURES).backbone_ == "dinov2"


@pytest.mark.parametrize("options", [{}, {"n_clusters": 2}, {"max_landmarks": 30}])
def test_words_name_the_fitted_and_new_images_and_are_no_answers(options):
    model = fit(**options)
    assert_array_equal(names(model), NAMES[TRUTH])
    assert_array_equal(model.names_of(model.predict(NEW)), NAMES[NEW_TRUTH])
    assert model.backbone_ == "best"
    assert 0.9 < np.median(model.confidence_) <= model.confidence_.max() < 1
    assert (model.estimated_error_, len(model.audit().indices)) == (None, 0)
    assert len(model.ask(60)) == 60


def test_answers_outweigh_words_and_can_be_withdrawn():
    model = fit()
    before, reds = model.confidence_, np.flatnonzero(TRUTH == 0)
    model.answer(reds[:4], ["rose"] * 4)
    assert_array_equal(names(model), np.array(["rose", "green", "blue"], object)[TRUTH])
    assert_array_equal(model.names_of(model.predict(NEW[:3])), ["rose", "green", "blue"])
    assert 0 <= model.estimated_error_ < 0.2
    model.answer(reds[:4], [None] * 4)
    assert_array_equal(names(model), NAMES[TRUTH])
    assert_array_equal(model.confidence_, before)


def test_known_labels_and_words_go_together():
    known = ["navy" if image in (2, 5, 8) else None for image in range(60)]
    assert_array_equal(names(fit(known=known)), np.array(["red", "green", "navy"], object)[TRUTH])


def test_a_word_that_names_nothing_is_noted_and_never_predicted():
    model = fit(["nothing", *COLOURS])
    assert sorted(model.cluster_names_) == sorted(COLOURS)
    assert "No image was named 'nothing'." in model.notes_
    assert_array_equal(model.names_of(model.predict(NEW)), NAMES[NEW_TRUTH])


def test_words_that_disagree_with_the_clusters_name_nothing_and_mislead_no_answer():
    with pytest.warns(tb.WordsWarning, match="agree poorly.*Answer a few questions"):
        model = fit(["light", "dark"], n_clusters=3)
    plain = fit(None, n_clusters=3, backbone="best")
    assert model.word_agreement_ < 0.2
    assert set(model.cluster_names_) == {None}
    assert "agree poorly" in weakness(model)
    for each in (model, plain):
        each.answer(range(6), ["light", "dark", "dark"] * 2)
    assert_array_equal(model.confidence_, plain.confidence_)
    assert weakness(model) is None


def test_a_saved_model_keeps_its_words_and_needs_no_text(siglip, tmp_path):
    model = fit(np.array(COLOURS), cache=False)
    tb.save_model(model, tmp_path / "model.npz")
    loaded = tb.load_model(tmp_path / "model.npz")
    assert_array_equal(loaded.assign(NEW), model.assign(NEW))
    for each in (model, loaded):
        each.answer([0], ["green"]).recut(5)
    assert_array_equal(loaded.confidence_, model.confidence_)
    assert len(siglip) == 3
    assert_array_equal(names(clone(loaded).fit(PICTURES)), NAMES[TRUTH])


def test_texts_are_cached_and_a_folders_name_is_read_as_words(siglip):
    for _ in range(2):
        assert "Deep_sea-blue" in fit(["red", "green", "Deep_sea-blue"]).cluster_names_
    assert siglip[2:] == ["a photo of Deep sea blue."]


def test_images_that_are_no_landmarks_are_found_by_words_too():
    taught = taught_of(fit(None, n_clusters=1, backbone="best", max_landmarks=30))
    likeness = likeness_to(np.eye(6)[1], taught.predictor, taught.sorting)
    assert len(taught.sorting.landmarks) == 30
    assert set(TRUTH[np.argsort(-likeness)[:20]]) == {1}


@pytest.mark.parametrize(
    ("classes", "error", "message"),
    [
        (["red", ""], ValueError, "is empty"),
        (["red", " - "], ValueError, "is empty"),
        (["dark red", "Dark_red"], ValueError, "repeated: 'dark red' and 'Dark_red'"),
        (["red"], ValueError, "at least two"),
        ([], ValueError, "at least two"),
        (["red", "bl\udcffue"], ValueError, "not text"),
        (["red", 7], TypeError, "is 7, but it must be text"),
        ("red,blue", TypeError, "must list names"),
        ({"red": "a rose", "blue": "the sky"}, TypeError, "must list names"),
        (iter(COLOURS), TypeError, "must list names"),
    ],
)
def test_bad_names_are_refused_before_any_work(network, classes, error, message):
    with pytest.raises(error, match=message):
        fit(classes)
    assert network == []


def test_words_need_pictures_and_their_network():
    for backbone in (None, "dinov2", len):
        with pytest.raises(ValueError, match="need the backbone 'best'"):
            fit(backbone=backbone)
    with pytest.raises(ValueError, match="classes is given, but the input is a table"):
        tb.AutoTBTLRR(classes=COLOURS).fit(np.eye(9))


def test_the_commands(photos, monkeypatch, capsys):
    def column(path):
        with open(path, newline="") as stream:
            return {(r["name"][0], r["cluster_name"]) for r in csv.DictReader(stream)}

    monkeypatch.chdir(photos.parent)
    Path("a.csv").write_text("name,label\n0.png,RED\n")
    command = ["cluster", "photos", "--classes", "red, green,sky blue", "-o", "l.csv", "--json"]
    assert main([*command, "--model", "m.npz", "--report", "r.html"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["answers"], summary["word_agreement"]) == (0, pytest.approx(1))
    assert "no person has checked them" in summary["next_step"]
    assert main(["predict", "m.npz", "photos", "-o", "p.csv"]) == 0
    assert column("l.csv") == column("p.csv") == {("0", "red"), ("1", "green"), ("2", "sky blue")}
    assert main([*command, "--answers", "a.csv"]) == 0
    assert column("l.csv") == column("p.csv")
    again = shlex.split(command_with_answers(parser().parse_args(command), exports=False))
    assert "--classes=red,green,sky blue" in again
    assert main(["audit", "photos", "--backbone", "best"]) == 0
    assert main([*command, "--method", "llrr", "-k", "3"]) == 1
    assert "--classes does not apply" in capsys.readouterr().err
