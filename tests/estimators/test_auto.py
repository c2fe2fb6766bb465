import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import issparse
from sklearn.datasets import make_blobs
from sklearn.utils.estimator_checks import parametrize_with_checks

import tbtlrr_native as tb
from memory import fit_in_new_process
from samples import digits, grouped_images
from tbtlrr_native import _core
from tbtlrr_native.metrics import accuracy

IMAGES, TRUTH = digits(300, classes=(0, 6, 7))


def fit(images, k=3, **options):
    return tb.AutoTBTLRR(k, random_state=0, **options).fit(images)


@parametrize_with_checks([tb.AutoTBTLRR(2)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_digits_are_clustered_and_new_ones_labelled():
    images, truth = digits(1797)
    model = fit(images[:1400], 10)
    assert accuracy(truth[:1400], model.labels_) > 0.85
    assert accuracy(truth, np.concatenate([model.labels_, model.predict(images[1400:])])) > 0.85
    wrong = np.array([np.bincount(truth[:1400][model.labels_ == c]).argmax() for c in range(10)])
    wrong = wrong[model.labels_] != truth[:1400]
    assert model.confidence_[wrong].mean() < model.confidence_[~wrong].mean()


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: np.kron(x[:90], np.ones((30, 40))).astype(np.float32),
        lambda x: np.stack([x, 0 * x, 1 - x], axis=-1),
        lambda x: x[..., None],
        lambda x: x.reshape(len(x), -1) - 3,
        lambda x: x > 0.5,
    ],
    ids=["photograph", "colour", "one channel", "table", "binary"],
)
def test_kinds_of_input(convert):
    images = convert(IMAGES)
    model = fit(images)
    assert accuracy(TRUTH[: len(images)], model.labels_) > 0.97
    assert_array_equal(model.predict(images[:20]), model.labels_[:20])


@pytest.mark.parametrize("estimator", [tb.AutoTBTLRR, tb.TBTLRR])
def test_assignment_repeats_the_fit_and_ignores_the_batch(estimator):
    model = estimator(3, random_state=0).fit(IMAGES[:200])
    together = model.assign(IMAGES)
    assert_array_equal(together.labels[:200], model.labels_)
    assert_allclose(together.confidence[:200], model.confidence_, atol=1e-6)
    assert_allclose(together.outlier_score[:200], model.outlier_score_, atol=1e-6)
    for part, alone in zip(together, model.assign(IMAGES[250:251]), strict=True):
        assert alone[0] == part[250]
    stranger = np.random.default_rng(0).random((1, 8, 8))
    assert model.assign(stranger).outlier_score[0] > together.outlier_score.max()
    with pytest.raises(ValueError, match=r"fitted on \(8, 8\)"):
        model.predict(IMAGES[0])


def test_transform_gives_unit_vectors_that_keep_neighbours_together():
    vectors = fit(IMAGES[:200]).transform(IMAGES[200:])
    cosines = vectors @ vectors.T
    assert_allclose(cosines.diagonal(), 1, atol=1e-5)
    assert np.mean(TRUTH[200:][np.argsort(cosines)[:, -2]] == TRUTH[200:]) > 0.95


def test_landmarks_label_the_rest_with_nothing_of_size_n_by_n():
    table, truth = make_blobs(20_000, 10, centers=4, random_state=0)
    model, peak = fit_in_new_process(tb.AutoTBTLRR(4, max_landmarks=400, random_state=0), table)
    assert peak < len(table) ** 2 / 4
    assert accuracy(truth, model.labels_) == 1
    graph = model.affinity_matrix_
    assert issparse(graph)
    assert abs(graph - graph.T).max() == 0
    assert np.mean(truth[graph.tocoo().row] == truth[graph.tocoo().col]) > 0.99


def test_clusters_of_very_different_sizes():
    table, truth = make_blobs([500, 60, 30], 20, random_state=0)
    assert accuracy(truth, fit(table).labels_) == 1


@pytest.mark.parametrize("k", [1, 2, 7, 25])
def test_disconnected_graph_gives_exactly_the_requested_count(k):
    images, _ = grouped_images(groups=7, each=15, noise=0.001)
    assert set(fit(images, k).labels_) == set(range(k))


@pytest.mark.parametrize(
    "images",
    [np.zeros((9, 8, 8)), np.ones((9, 20, 20)), np.ones((9, 4)), IMAGES[[0, 1] * 5], IMAGES[:3]],
)
def test_degenerate_sets(images):
    model = fit(images)
    assert set(model.labels_) == {0, 1, 2}
    assert np.isfinite([model.confidence_, model.outlier_score_]).all()


def test_copies_and_blanks_share_their_labels():
    images = np.concatenate([IMAGES, IMAGES[[5] * 200], np.zeros((30, 8, 8))])
    with pytest.warns(tb.InputWarning, match="30 blank"):
        labels = fit(images).labels_
    assert set(labels[300:500]) == {labels[5]}
    assert len(set(labels[500:])) == 1
    assert accuracy(TRUTH, labels[:300]) > 0.95


@pytest.mark.parametrize("sizes", [[60] * 3, [40] * 9, [400, 80, 40, 30]])
def test_count_of_separate_groups_is_estimated(sizes):
    table, truth = make_blobs(sizes, 30, random_state=0)
    model = fit(table, "auto")
    assert model.n_clusters_ == len(sizes)
    assert accuracy(truth, model.labels_) == 1


def test_count_of_digits_is_estimated():
    assert 9 <= fit(digits(900)[0], "auto").n_clusters_ <= 13


def test_noise_is_noticed_and_its_kind_too(monkeypatch):
    images, truth = digits(240, classes=(0, 6, 7), scale=3)
    assert not fit(images).denoise_
    monkeypatch.setattr(_core, "looks_damaged", lambda *_: False)  # As for images out of alignment.
    grainy = fit(tb.noise.add_gaussian_noise(images, 0.35, random_state=0))
    assert next(iter(grainy.views_)).startswith("smoothed")
    assert accuracy(truth, grainy.labels_) > 0.85
    spiky = fit(tb.noise.add_sparse_noise(images, 0.35, random_state=0))
    assert any(name.startswith("robust") for name in spiky.views_)
    assert accuracy(truth, spiky.labels_) > 0.85


def test_recorded_choices_reproduce_the_fit():
    first = fit(IMAGES)
    names = "views", "beta", "tube_axis", "denoise", "n_neighbors"
    second = fit(IMAGES, **{name: getattr(first, f"{name}_") for name in names})
    assert_array_equal(second.labels_, first.labels_)
    assert second.beta_ == pytest.approx(first.beta_)


def test_each_choice_can_be_overridden():
    model = fit(IMAGES, views={"robust pixels": 2}, beta=7, tube_axis="height", n_neighbors=4)
    assert model.views_ == {"robust pixels": 1}
    assert model.beta_ == {"robust pixels": pytest.approx(7)}
    assert (model.tube_axis_, model.denoise_, model.n_neighbors_) == ("height", True, 4)
    assert model.affinity_matrix_.nnz <= 8 * len(IMAGES)
    assert_array_equal(model.predict(IMAGES), model.labels_)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n_clusters", "many"), ("views", ["sift"]), ("views", "outline"), ("views", []),
        ("beta", 0), ("beta", {"sift": 1}), ("tube_axis", 2), ("denoise", "yes"),
        ("n_neighbors", 0), ("max_landmarks", 0),
    ],
)  # fmt: skip
def test_bad_option_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} is "):
        tb.AutoTBTLRR(3).set_params(**{name: value}).fit(IMAGES)
