"""Starting from known labels, finding wrong ones, and knowing how many names are still wrong."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import tbtlrr_native as tb
from samples import digits, embeddings
from tbtlrr_native._estimators import weakness

IMAGES, TRUTH = digits(600)


def first_of_each(truth, count, without=None):
    known = np.full(len(truth), None)
    for label in set(truth) - {without}:
        known[np.flatnonzero(truth == label)[:count]] = f"class {label}"
    return known


def fit(images, *count, **options):
    return tb.AutoTBTLRR(*count, random_state=0, backbone=None).fit(images, **options)


def share_right(model, truth):
    return np.mean(model.names_of(model.labels_) == [f"class {label}" for label in truth])


@pytest.mark.parametrize("model", [tb.AutoTBTLRR(), tb.TBTLRR(10, beta="auto", power="auto")])
def test_known_labels_name_the_rest_and_survive_saving(model, tmp_path):
    known = first_of_each(TRUTH[:500], 5)
    model.set_params(random_state=0).fit(IMAGES[:500], known=known)
    assert sorted(model.cluster_names_) == [f"class {label}" for label in range(10)]
    assert share_right(model, TRUTH[:500]) > 0.9
    tb.save_model(model, tmp_path / "model.npz")
    loaded = tb.load_model(tmp_path / "model.npz")
    assert_array_equal(loaded.predict(IMAGES), model.predict(IMAGES))
    assert_array_equal(loaded.answer([], []).labels_, model.labels_)
    assert loaded.estimated_error_ == model.estimated_error_


def test_a_new_kind_stays_without_a_name():
    rows, truth = embeddings([60] * 5, noise=0.7)
    model = fit(rows, known=first_of_each(truth, 8, without=4))
    is_unnamed = np.equal(model.names_of(model.labels_), None)
    assert_array_equal(is_unnamed, truth == 4)
    assert truth[model.ask(1)] == 4


def test_a_tables_missing_values_are_unknown():
    known = first_of_each(TRUTH, 3)
    expected = fit(IMAGES, known=known).labels_
    for column in (pd.Series(known, dtype="string"), pd.Series(known).fillna(np.nan)):
        assert_array_equal(fit(IMAGES, known=column).labels_, expected)


@pytest.mark.parametrize(
    ("known", "error", "words"),
    [
        (["a"] * 599, ValueError, "599 entries, but there are 600"),
        ({0: "a"}, TypeError, "known is a dict"),
        ("labels", TypeError, "known is a str"),
        ([" "] * 600, ValueError, "a name is ' '"),
    ],
)
def test_bad_known_labels_are_refused_before_the_fit(known, error, words):
    model = tb.AutoTBTLRR()
    with pytest.raises(error, match=words):
        model.fit(IMAGES, known=known)
    assert not hasattr(model, "labels_")


@pytest.mark.parametrize("count", [600, 1700])  # The regression takes at most 1,500 answers.
def test_audit_finds_changed_labels_and_suggests_the_right_ones(count):
    images, truth = digits(count)
    given, changed = truth.copy(), np.arange(7, count, 20)
    given[changed] = (truth[changed] + 1 + changed % 9) % 10
    found = fit(images, known=given).audit()
    assert sorted(found.indices) == list(range(count))
    assert (np.diff(found.scores) <= 0).all()
    top = found.indices[: len(changed)]
    assert np.isin(top, changed).mean() > 0.9
    assert np.mean(found.suggested[: len(changed)] == truth[top]) > 0.9


def test_audit_of_few_answers():
    model = fit(IMAGES, 10)
    assert len(model.audit().indices) == 0
    assert model.estimated_error_ is None
    assert model.answer([0], ["zero"]).audit().suggested.tolist() == ["zero"]
    assert model.answer([1], ["one"]).audit().suggested.tolist() in (
        ["zero", "one"],
        ["one", "zero"],
    )


def test_a_few_wrong_labels_do_not_spoil_the_rest():
    known = first_of_each(TRUTH, 10)
    spoilt, places = known.copy(), np.flatnonzero(known)[::20]
    spoilt[places] = [f"class {(label + 1) % 10}" for label in TRUTH[places]]
    assert (
        share_right(fit(IMAGES, known=spoilt), TRUTH)
        > share_right(fit(IMAGES, known=known), TRUTH) - 0.03
    )


@pytest.mark.parametrize("is_hopeless", [False, True])
def test_the_estimate_is_honest_and_settles_the_warning_only_if_it_is_low(is_hopeless):
    rows, truth = embeddings([150] * 4, noise=2.5)
    if is_hopeless:  # Half of the labels have nothing to do with the images.
        truth[::2] = np.random.default_rng(0).integers(4, size=300)
    model = fit(rows, 12)
    assert weakness(model)
    for turn in range(30):
        asked = model.ask(4) if turn % 2 else np.arange(turn, 600, 150)  # As a check draws them.
        model.answer(asked, [f"class {label}" for label in truth[asked]])
    assert model.estimated_error_ == pytest.approx(1 - share_right(model, truth), abs=0.1)
    assert bool(weakness(model)) == is_hopeless
