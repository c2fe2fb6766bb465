import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils.estimator_checks import parametrize_with_checks

import tbtlrr_native as tb
from samples import grouped_images
from tbtlrr_native._method import spectral


@parametrize_with_checks([tb.TBTLRR(2)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize("shape", [(10, 8), (8, 6, 3), (30,)])
@pytest.mark.parametrize("tube_axis", ["width", "height", "channels", None])
def test_groups_are_found_and_the_parts_add_up(shape, tube_axis):
    images, truth = grouped_images(shape=shape)
    images = 200 * images - 50
    model = tb.TBTLRR(3, lam=0.05, tube_axis=tube_axis, random_state=0).fit(images)
    assert tb.metrics.accuracy(truth, model.labels_) == 1
    assert_allclose(model.recovered_ + model.sparse_noise_ + model.dense_noise_, images, atol=1e-3)


def test_tube_axis_height_is_width_on_transposed_images():
    images, _ = grouped_images()
    expected = tb.TBTLRR(3).fit(images.swapaxes(1, 2)).affinity_matrix_
    assert_allclose(tb.TBTLRR(3, tube_axis="height").fit(images).affinity_matrix_, expected)


def test_sharpenings_follow_their_definitions():
    images, _ = grouped_images(each=90, shape=(5, 4))
    fused, exact, cosine = (
        tb.TBTLRR(3, power=3, sharpening=kind).fit(images).affinity_matrix_
        for kind in (None, "exact", "cosine")
    )
    u, s, _ = np.linalg.svd(fused)
    rows = (u * np.sqrt(s))[:, s > 1e-5 * s[0]]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    assert_allclose(exact, np.abs(rows @ rows.T) ** 3, atol=1e-9)
    root = np.sqrt(fused.diagonal())
    assert_allclose(cosine, np.minimum(fused / np.outer(root, root), 1) ** 3)


def test_iterative_and_direct_eigensolvers_agree(monkeypatch):
    images, _ = grouped_images(each=30)
    direct = tb.TBTLRR(3).fit(images).embedding_
    monkeypatch.setattr(spectral, "_DIRECT_UP_TO", 0)
    iterative = tb.TBTLRR(3, random_state=0).fit(images).embedding_
    assert_allclose(iterative @ iterative.T, direct @ direct.T, atol=1e-5)


@pytest.mark.parametrize(("leak", "is_trusted"), [(0.01, True), (1e-15, False), (0, False)])
def test_brief_lanczos_is_trusted_only_in_a_connected_graph(leak, is_trusted, monkeypatch):
    random, kinds = np.random.RandomState(0), np.arange(200) % 4
    weights = random.rand(200, 200) * np.where(np.equal.outer(kinds, kinds), 1, leak)
    direct = spectral.spectral_embedding(weights + weights.T, 4, random)
    monkeypatch.setattr(spectral, "_BRIEF_UP_TO", 0)
    if is_trusted:
        monkeypatch.setattr(spectral, "leading_eigenpairs", None)
    found = spectral.spectral_embedding(weights + weights.T, 4, random)
    assert_allclose(found @ found.T, direct @ direct.T, atol=1e-8)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_iterative_eigensolver_resolves_a_graph_in_loose_pieces(dtype, monkeypatch):
    random = np.random.RandomState(0)
    weights = np.triu(10.0 ** random.uniform(-12, -9, (600, 600)), 1)
    weights[np.arange(599), np.arange(1, 600)] = 10.0 ** random.uniform(-7, 0, 599)
    affinity = (weights + weights.T + np.eye(600)).astype(dtype)
    affinity[0] = affinity[:, 0] = 0  # A blank image.
    direct = spectral.spectral_embedding(affinity, 5, random)[1:]
    monkeypatch.setattr(spectral, "_DIRECT_UP_TO", 0)
    iterative = spectral.spectral_embedding(affinity, 5, random)[1:]
    assert_allclose(iterative @ iterative.T, direct @ direct.T, atol=1e-3)


IMAGES, TRUTH = grouped_images()


@pytest.mark.parametrize("sharpening", ["exact", "cosine"])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize(
    "images",
    [np.zeros((9, 4, 5)), np.ones((9, 4, 5)), IMAGES[[0] * 9], IMAGES[[0, 1] * 5], IMAGES[:3]],
    ids=["blank", "constant", "identical", "two distinct", "one each"],
)
def test_degenerate_sets_give_every_cluster(images, dtype, sharpening):
    model = tb.TBTLRR(3, dtype=dtype, sharpening=sharpening, random_state=0).fit(images)
    assert set(model.labels_) == {0, 1, 2}
    assert np.isfinite(model.affinity_matrix_).all()


def test_blank_and_duplicated_images_do_not_disturb_the_others():
    images = np.concatenate([IMAGES, IMAGES[:5], np.zeros((2, 10, 8))])
    with pytest.warns(tb.InputWarning, match="2 blank"):
        labels = tb.TBTLRR(3, random_state=0).fit_predict(images)
    assert tb.metrics.accuracy([*TRUTH, *TRUTH[:5]], labels[:-2]) == 1


def with_value(value):
    images = IMAGES.copy()
    images[4, 1, 1] = value
    return images


@pytest.mark.parametrize(
    ("images", "message"),
    [
        (IMAGES * np.nan, "every value of the input is missing"),
        (with_value(-np.inf), "infinity, first in image 4"),
        (IMAGES[:0], "empty"),
        (IMAGES[:, :0], "empty"),
        (np.ones(9), r"shape \(9,\)"),
        (np.ones((9, 2, 2, 2, 2)), "must be .n, height, width"),
        (np.ma.masked_less(IMAGES, 2), "every value of the input is missing"),
        ([np.ones((2, 2)), np.ones((2, 3)), np.ones((2, 2))], "differ in shape"),
        (IMAGES[:2], "n_clusters is 3, but there are fewer images"),
        (IMAGES * 1j, "Complex"),
    ],
)
def test_bad_input_names_its_cause(images, message):
    with pytest.raises(ValueError, match=message):
        tb.TBTLRR(3).fit(images)


@pytest.mark.parametrize(
    ("name", "value"),
    {
        "n_clusters": 2.5, "lam": 0, "beta": np.nan, "power": -1, "basis": "haar",
        "tube_axis": 1, "fusion": "max", "sharpening": "svd", "denoise": "no", "denoise_lam": -1,
        "mu": 0, "rho": 0.5, "mu_max": 1e-9, "tol": -1, "max_iter": 0, "n_init": 0,
        "dtype": "float16", "n_jobs": 0,
    }.items(),
)  # fmt: skip
def test_bad_option_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} is "):
        tb.TBTLRR(3).set_params(**{name: value}).fit(IMAGES)


def test_oversized_job_is_refused_before_the_data_is_read():
    images = np.broadcast_to(np.uint8(0), (50_000_000, 64, 64))
    with pytest.raises(MemoryError, match=r"needs about [\d,.]+ GB.*float32"):
        tb.TBTLRR(3).fit(images)
    with pytest.raises(MemoryError, match="Denoising"):
        tb.TRPCA().fit(images)


def test_progress_goes_to_stderr_only_when_asked(capsys):
    tb.TBTLRR(3).fit(IMAGES)
    assert capsys.readouterr() == ("", "")
    tb.TBTLRR(3, verbose=True).fit(IMAGES)
    out, err = capsys.readouterr()
    assert not out
    assert "denoising" in err
    assert "solving" in err


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("direct_up_to", [0, 3000])
def test_links_far_weaker_than_the_diagonal_still_decide(dtype, direct_up_to, monkeypatch):
    monkeypatch.setattr(spectral, "_DIRECT_UP_TO", direct_up_to)
    truth, random = np.arange(60) % 3, np.random.RandomState(0)
    affinity = np.where(truth == truth[:, None], 1e-18, 1e-20).astype(dtype)
    np.fill_diagonal(affinity, 1)
    before = affinity.copy()
    embedding = spectral.spectral_embedding(affinity, 3, random)
    assert tb.metrics.accuracy(truth, spectral.kmeans_labels(embedding, 3, 1, random)) == 1
    assert np.array_equal(affinity, before)


def test_what_is_built_on_first_use_is_of_the_images_as_they_were_fitted():
    images = grouped_images()[0]
    expected = tb.TBTLRR(3, random_state=0).fit(images).confidence_
    model = tb.TBTLRR(3, random_state=0).fit(changed := images.copy())
    changed[:] = 0
    for same in (pickle.loads(pickle.dumps(model)), model):
        assert_array_equal(same.confidence_, expected)
        assert_array_equal(same.labels_at(3), model.labels_)
    assert not hasattr(tb.TBTLRR(3), "confidence_")
