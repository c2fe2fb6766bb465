"""The native iterations against the literal transcription of the paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

import reference
import tbtlrr_native as tb
from samples import grouped_images, low_rank_tensor, orthogonal, relative_error


def as_tensor(images):
    return images.transpose(1, 0, 2)


def assert_follows_the_paper(model, images):
    x = as_tensor(images)
    t = reference.transform_matrix(model.basis_, x.shape[2])
    dictionary = reference.trpca(x, t, model.denoise_lam)[0] if model.denoise else x
    z, lat, e, n, iterations = reference.algorithm_1(
        x, dictionary, t, model.lam, model.beta, rho=model.rho
    )
    assert model.n_iter_ == iterations
    assert relative_error(model.coefficients(), z) < 1e-6
    assert relative_error(reference.product(*model.l_factors_, t), lat) < 1e-6
    assert_allclose(as_tensor(model.sparse_noise_), e, atol=1e-7)
    assert_allclose(as_tensor(model.dense_noise_), n, atol=1e-7)
    objective = reference.ttnn(z, t) + reference.ttnn(lat, t)
    objective += (model.lam or 0) * np.sqrt(np.abs(e)).sum() + (model.beta or 0) * np.sum(n**2)
    assert model.history_["objective"][-1] == pytest.approx(objective, rel=1e-4)


# Without N, the transcription too can reach the iteration limit.
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("basis", ["learned", "dct", "fourier", "identity", orthogonal(6)])
@pytest.mark.parametrize(("lam", "beta"), [(10, 1), (0.01, 100), (0.05, None), (None, 2)])
@pytest.mark.parametrize(("each", "height"), [(9, 7), (3, 14)])
def test_admm_follows_algorithm_1(basis, lam, beta, each, height):
    images, _ = grouped_images(each=each, shape=(height, 6))
    model = tb.TBTLRR(3, lam=lam, beta=beta, basis=basis, denoise_lam=0.3).fit(images)
    assert model.sparse_noise_.any() == (lam is not None and lam < 1)
    assert_follows_the_paper(model, images)


@pytest.mark.parametrize("basis", ["learned", "fourier"])
@pytest.mark.parametrize("lam", [0.02, 0.2, 20])  # The sparse part appears at once, late and never.
def test_trpca_follows_its_definition_through_the_opening_iterations(basis, lam):
    images, _ = grouped_images(each=20, shape=(9, 6))
    model = tb.TRPCA(lam=lam, basis=basis)
    found = as_tensor(model.fit_transform(images))
    x = as_tensor(images)
    expected = reference.trpca(x, reference.transform_matrix(model.basis_, 6), lam)[0]
    assert relative_error(found, expected) < 1e-10


def test_exact_fit_without_noise_terms():
    images, _ = grouped_images(shape=(7, 5), noise=1)
    model = tb.TBTLRR(3, lam=None, beta=None, denoise=False).fit(images)
    assert_follows_the_paper(model, images)
    assert_allclose(model.recovered_, images, atol=1e-6)


@pytest.mark.parametrize("lam", np.geomspace(0.01, 1, 7))
def test_one_outlier_is_not_missed_by_the_shortcut_for_zero_sparse_noise(lam):
    images, _ = grouped_images(each=20, shape=(6, 5), noise=0.01)
    images *= 0.3
    images[7, 2, 3] = 1
    model = tb.TBTLRR(3, lam=lam, beta=3, denoise_lam=0.2).fit(images)
    assert_follows_the_paper(model, images)


@pytest.mark.parametrize("basis", ["learned", "fourier"])
@pytest.mark.parametrize("fusion", ["diagonal", "mean"])
def test_fusion_in_tiles_equals_fusion_of_the_whole_z(basis, fusion):
    images, _ = grouped_images(each=37, shape=(6, 5))
    model = tb.TBTLRR(3, basis=basis, fusion=fusion, sharpening=None).fit(images)
    z = np.abs(model.coefficients())
    weights = np.trace(z) / z.sum(axis=(0, 1)) if fusion == "diagonal" else np.ones(5)
    fused = z @ weights / weights.sum()
    assert_allclose(model.affinity_matrix_, (fused + fused.T) / 2, rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_planted_tensor_and_outliers_are_recovered(dtype):
    clean = as_tensor(low_rank_tensor((40, 60, 8), 2, reference.transform_matrix("dct", 8)))
    rng = np.random.default_rng(1)
    spikes = (rng.random(clean.shape) < 0.03) * rng.choice([-6.0, 6.0], clean.shape)
    model = tb.TBTLRR(2, lam=0.01, beta=100, basis="dct", denoise_lam=0.15, dtype=dtype)
    model.fit(clean + spikes)
    assert model.ranks_.max() <= 3  # The shift to [0, 1] adds one.
    assert relative_error(model.recovered_, clean) < 0.02
    assert_array_equal(np.abs(model.sparse_noise_) > 1, spikes != 0)


def test_float32_follows_float64():
    images, _ = grouped_images(each=30, shape=(16, 12))
    single, double = (tb.TBTLRR(3, dtype=d).fit(images) for d in ("float32", "float64"))
    assert single.affinity_matrix_.dtype == np.float32
    assert relative_error(single.affinity_matrix_, double.affinity_matrix_) < 2e-3


@pytest.mark.parametrize("lam", [1, 0.001])
def test_solver_gives_the_same_bits_on_any_number_of_threads(lam):
    images, _ = grouped_images(each=60, shape=(24, 10))
    one, three = (tb.TBTLRR(3, lam=lam, sharpening=None, n_jobs=n).fit(images) for n in (1, 3))
    assert_array_equal(one.affinity_matrix_, three.affinity_matrix_)


def test_schedule_and_iteration_limit():
    model = tb.TBTLRR(3, mu=0.5, rho=2, mu_max=3, max_iter=5)
    with pytest.warns(ConvergenceWarning, match="did not converge in 5 .* Raise max_iter"):
        model.fit(grouped_images()[0])
    assert model.stop_reason_ == "iteration_limit"
    assert model.history_["mu"].tolist() == [0.5, 1, 2, 3, 3]
