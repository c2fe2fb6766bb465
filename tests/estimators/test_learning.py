"""What answers teach, and what the confidence then says."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tbtlrr_native as tb
from memory import fit_in_new_process
from samples import digits
from tbtlrr_native._estimators import taught_of

IMAGES, TRUTH = digits(1797)


def across_the_clusters(n=1200):
    """Four blobs, and two classes whose boundary runs through every one of them."""
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(n, 12))
    rows[:, 1:] += 5 * rng.normal(size=(4, 11))[np.arange(n) % 4]
    return rows, (rows[:, 0] > 0).astype(int)


def teach(model, truth, rounds, each):
    for _ in range(rounds):
        asked = model.ask(each)
        model.answer(asked, truth[asked])
    return model


def right(model, truth):
    return model.names_of(model.labels_) == truth


@pytest.fixture(scope="module")
def taught():
    model = tb.AutoTBTLRR(10, max_landmarks=800, random_state=0).fit(IMAGES[:1400])
    return teach(model, TRUTH, 5, 10)


def test_a_boundary_that_no_cut_would_find_is_learned_for_fitted_and_new_rows():
    rows, truth = across_the_clusters()
    model = teach(tb.AutoTBTLRR(4, random_state=0).fit(rows[:900]), truth, 6, 10)
    assert right(model, truth[:900]).mean() > 0.88
    assert np.mean(model.names_of(model.predict(rows[900:])) == truth[900:]) > 0.85
    sizes = np.bincount(model.groups_)
    in_first = np.bincount(model.groups_, model.labels_ == 0)
    assert np.any((in_first > 1) & (in_first < sizes - 1))  # Groups do not move as one.


def test_its_own_questions_teach_more_than_random_ones():
    rows, truth = across_the_clusters()
    chosen = right(teach(tb.AutoTBTLRR(4, random_state=0).fit(rows), truth, 6, 10), truth)
    at_random = tb.AutoTBTLRR(4, random_state=0).fit(rows).answer(range(60), truth[:60])
    assert chosen.mean() > right(at_random, truth).mean() + 0.02


def test_confidence_tells_the_right_names_from_the_doubtful(taught):
    is_right, sure = right(taught, TRUTH[:1400]), taught.confidence_ >= 0.9
    assert sure.mean() > 0.6
    assert is_right[sure].mean() > 0.98
    assert is_right[taught.confidence_ < 0.6].mean() < 0.8


def test_sure_images_are_asked_about_last(taught):
    confidence = taught.confidence_[taught.ask(1400)]
    doubtful = np.sum(taught.confidence_ < 0.9)
    assert confidence[:doubtful].max() < 0.9 <= confidence[doubtful:].min()
    assert_array_equal(taught.ask(7), taught.ask(30)[:7])


def test_predict_agrees_also_on_answered_images_that_are_no_landmarks(tmp_path):
    model = tb.AutoTBTLRR(10, max_landmarks=300, random_state=0).fit(IMAGES[:900])
    contrary = np.setdiff1d(np.arange(900), taught_of(model).sorting.landmarks)[:5]
    teach(model, TRUTH, 3, 10).answer(contrary, (TRUTH[contrary] + 1) % 10)
    tb.save_model(model, tmp_path / "m.npz")
    for same in (model, tb.load_model(tmp_path / "m.npz")):
        found = same.assign(IMAGES[:900])
        assert_array_equal(found.labels, model.labels_)
        assert_allclose(found.confidence, model.confidence_, atol=1e-5)
        assert same.predict(IMAGES[contrary[:1]]) == model.labels_[contrary[0]]


def test_one_wrong_answer_in_ten_wrecks_no_class():
    model = tb.AutoTBTLRR(10, random_state=0).fit(IMAGES[:900])
    asked = np.concatenate([np.flatnonzero(TRUTH[:900] == digit)[::8][:10] for digit in range(10)])
    given = TRUTH[asked] + 3 * (np.arange(100) % 10 == 0)
    is_right = right(model.answer(asked, given % 10), TRUTH[:900])
    assert min(is_right[TRUTH[:900] == digit].mean() for digit in range(10)) > 0.8


def test_the_order_of_the_answers_and_the_threads_change_nothing(taught):
    asked = np.array([answer.image for answer in taught_of(taught).ledger])[::-1]
    again = tb.AutoTBTLRR(10, max_landmarks=800, random_state=0, n_jobs=1).fit(IMAGES[:1400])
    again.answer(asked[:20], TRUTH[asked[:20]]).answer(asked[20:], TRUTH[asked[20:]])
    assert_array_equal(again.confidence_, taught.confidence_)


def test_without_answers_arbitrary_clusters_are_not_firm():
    rows = across_the_clusters(600)[0]
    true, arbitrary = (tb.AutoTBTLRR(k, random_state=0).fit(rows).confidence_ for k in (4, 9))
    assert true.mean() > 0.95
    assert arbitrary.mean() < 0.8


def test_names_of_keeps_strangers_and_unnamed_clusters_apart():
    model = tb.AutoTBTLRR(3, random_state=0).fit(IMAGES[:90])
    model.answer([model.exemplars_[2]], ["last"])
    assert model.names_of([2, -1, 0]).tolist() == ["last", None, None]
    assert model.names_of([2, -1, 0], unnamed="?", stranger="new").tolist() == ["last", "new", "?"]
    with pytest.raises(ValueError, match="from -1 to 2"):
        model.names_of([-2])


class Pupil:
    """Fits, asks and answers in one call, so that the peak of all three is measured."""

    def fit(self, data):
        rows, truth = data
        model = tb.AutoTBTLRR(4, max_landmarks=400, random_state=0).fit(rows)
        model.answer(range(3000), truth[:3000])  # More than the regression takes.
        return right(teach(model, truth, 1, 20), truth).mean()


@pytest.mark.slow
def test_many_answers_need_nothing_of_size_n_by_n():
    share_right, peak = fit_in_new_process(Pupil(), across_the_clusters(30_000))
    assert share_right > 0.88
    assert peak < 30_000**2 / 4
