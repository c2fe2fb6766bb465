"""The compared methods: operators against brute force, and models against a convex solver."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils.estimator_checks import parametrize_with_checks

import reference
import tbtlrr_native as tb
from samples import grouped_images, low_rank_tensor, need, relative_error
from tbtlrr_native import _core
from tbtlrr_native._method import to_transform


@parametrize_with_checks([tb.TRPCA()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def shrink(matrix, kind, step, **parameters):
    penalty = _core.Penalty()
    penalty.kind = getattr(_core.PenaltyKind, kind)
    for name, value in parameters.items():
        setattr(penalty, name, value)
    tensor = np.asfortranarray(matrix[..., None], float)
    return _core.shrink(tensor, penalty, step, to_transform("identity"), 1)[..., 0]


SIGMA, GRID = np.linspace(0.05, 4, 40), np.linspace(0, 4, 40001)[:, None]


def brute_force(penalty, target):
    return GRID[np.argmin(penalty + (GRID - target) ** 2 / 2, axis=0), 0]


@pytest.mark.parametrize("a", [0.1, 1, 10, 1e9])
@pytest.mark.parametrize("step", [0.003, 0.21, 1.3])
def test_transformed_l1_step(a, step):
    expected = brute_force(step * (a + 1) * GRID / (a + GRID), SIGMA)
    assert_allclose(
        shrink(np.diag(SIGMA), "transformed_l1", step, a=a), np.diag(expected), atol=1e-4
    )


@pytest.mark.parametrize("step", [0.003, 0.21])
def test_reweighted_step_is_three_weighted_frobenius_steps(step):
    expected = SIGMA
    for _ in range(3):
        weight = 0.11 * np.sqrt(40 * 40) * (expected + 1e-16) ** (0.95 - 2)
        expected = brute_force(step * weight * GRID**2 / 2, expected)
    assert_allclose(
        shrink(np.diag(SIGMA), "reweighted_frobenius", step), np.diag(expected), atol=5e-4
    )


def test_group_step():
    columns = np.array([[0.6], [-0.8]]) * SIGMA
    expected = columns / SIGMA * brute_force(1.3 * GRID, SIGMA)
    assert_allclose(shrink(columns, "group", 1.3), expected, atol=1e-4)


def circulant(slices):
    """The block circulant matrix, whose nuclear norm over the tube length is the TNN."""
    n = len(slices)
    return cp.bmat([[slices[(i - j) % n] for j in range(n)] for i in range(n)])


def convex_optimum(x, lam, *, latent, beta=None, group=False):
    need("CLARABEL" in cp.installed_solvers(), "the solver Clarabel")
    (n1, n2, n3), d = x.shape, list(np.moveaxis(x, 2, 0))
    z, lat = ([cp.Variable((n, n)) for _ in range(n3)] for n in (n2, n1))
    rest = np.vstack(d) - circulant(d) @ cp.vstack(z)
    cost = cp.sum(cp.norm(z[0], axis=0)) if group else cp.normNuc(circulant(z)) / n3
    if latent:
        rest -= circulant(lat) @ np.vstack(d)
        cost += cp.sum(cp.norm(lat[0], axis=1)) if group else cp.normNuc(circulant(lat)) / n3
    if beta:
        noise = cp.Variable(rest.shape)
        rest, cost = rest - noise, cost + beta * cp.sum(cp.norm(noise, axis=0))
    return cp.Problem(cp.Minimize(cost + lam * cp.sum(cp.abs(rest)))).solve("CLARABEL")


@pytest.mark.parametrize("tubes", [2, 3])
@pytest.mark.parametrize(
    ("method", "options", "parts"),
    [
        (tb.TLRR, {"lam": 0.3}, {"latent": False}),
        (tb.ETLRR, {"lam": 0.5, "beta": 0.9}, {"latent": False, "beta": 0.9}),
        (tb.BTLRR, {"lam": 0.3}, {"latent": True}),
        (tb.LLRR, {"lam": 0.4}, {"latent": True}),
        (tb.ESCFE, {"lam": 0.4}, {"latent": True, "group": True}),
    ],
)
# On Windows Clarabel doubts one of its results, which must still agree with ours.
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_convex_models_reach_the_optimum(method, options, parts, tubes):
    images, _ = grouped_images(each=2, shape=(3, tubes), noise=0.2)
    model = method(3, denoise=False, mu=0.1, rho=1.002, max_iter=20_000, tol=1e-6, **options).fit(
        images
    )
    flat = issubclass(method, tb.LLRR)
    x = images.reshape(6, -1).T[..., None] if flat else images.transpose(1, 0, 2)
    assert model.dense_noise_.any() if "beta" in parts else model.sparse_noise_.any()
    expected = convex_optimum(x, options["lam"], **parts)
    assert model.history_["objective"][-1] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("basis", ["learned", "fourier"])
def test_trpca_follows_its_transcription(basis):
    images, _ = grouped_images()
    model = tb.TRPCA(lam=0.1, basis=basis).fit(images)
    t = reference.transform_matrix(model.basis_, 8)
    low, sparse = reference.trpca(images.transpose(1, 0, 2), t, 0.1)
    assert_allclose(model.low_rank_.transpose(1, 0, 2), low, atol=1e-8)
    assert_allclose(model.sparse_.transpose(1, 0, 2), sparse, atol=1e-8)


@pytest.mark.parametrize("basis", ["dct", "fourier"])
def test_trpca_recovers_a_planted_tensor_with_its_default_weight(basis):
    clean = low_rank_tensor((50, 50, 40), 2, reference.transform_matrix(basis, 40))
    spikes = (np.random.default_rng(0).random(clean.shape) < 0.05) * clean.max()
    assert relative_error(tb.TRPCA(basis=basis).fit_transform(clean + spikes), clean) < 1e-2


def test_search_equals_separate_fits_and_denoises_once(monkeypatch):
    images, truth = grouped_images(noise=0.6)
    calls, denoise = [], _core.make_dictionary
    monkeypatch.setattr(_core, "make_dictionary", lambda *a: calls.append(1) or denoise(*a))
    model = tb.TBTLRR(3, random_state=0)
    grid = {"beta": [1, 10], "lam": [0.2, None], "power": [1, 8]}
    trials = tb.search_parameters(model, images, grid, truth=truth, n_runs=2, n_jobs=2)
    assert (len(trials), len(calls)) == (8, 1)
    assert len({trial.scores["NMI"][0] for trial in trials}) > 1
    for trial in trials:
        labels = model.set_params(**trial.params).fit_predict(images)
        assert_array_equal(trial.labels[0], labels)
        assert trial.scores["ACC"][0] == tb.metrics.accuracy(truth, labels)


def test_trpca_on_a_matrix_is_the_textbooks_and_the_dictionary_keeps_its_weight():
    rng = np.random.default_rng(1)
    clean = rng.normal(size=(90, 3)) @ rng.normal(size=(3, 110))
    spiked = clean + 10 * rng.choice([-1, 0, 1], clean.shape, p=[0.025, 0.95, 0.025])
    assert relative_error(tb.TRPCA().fit_transform(spiked), clean) < 1e-3
    model = tb.TBTLRR(2, random_state=0)
    explicit = tb.TBTLRR(2, denoise_lam=5 / 110**0.5, random_state=0).fit(spiked)
    assert_allclose(model.fit(spiked).affinity_matrix_, explicit.affinity_matrix_, atol=1e-9)
    (trial,) = tb.search_parameters(model, spiked, {})
    assert_allclose(trial.embedding, explicit.embedding_, atol=1e-6)


@pytest.mark.parametrize("basis", ["dct", "fourier"])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_trpca_fills_in_half_of_a_planted_tensor_despite_spikes(basis, dtype):
    clean = low_rank_tensor((61, 60, 40), 2, reference.transform_matrix(basis, 40))
    rng = np.random.default_rng(0)
    observed, spikes = rng.random(clean.shape) < 0.5, (rng.random(clean.shape) < 0.01) * clean.max()
    model = tb.TRPCA(basis=basis, dtype=dtype).fit(
        np.where(observed, clean + spikes, np.nan), mask=observed
    )
    assert relative_error(model.low_rank_, clean) < 1e-2
    assert relative_error(model.sparse_, spikes * observed) < 1e-2
    assert not model.sparse_[~observed].any()


def test_trpca_fills_in_images_under_the_learned_transform():
    clean = grouped_images(each=30, shape=(30, 12), noise=0)[0]
    observed = np.random.default_rng(0).random(clean.shape) < 0.5
    holed = np.ma.array(clean * observed, mask=~observed)
    assert relative_error(tb.TRPCA().fit_transform(holed, mask=observed), clean) < 0.05
    for missing in (holed, holed.filled(np.nan)):
        with pytest.raises(ValueError, match=r"TRPCA\(\)\.fit_transform.*mask="):
            tb.TRPCA().fit(missing)
    with pytest.raises(ValueError, match="mask has shape"):
        tb.TRPCA().fit(clean, mask=observed[0])
