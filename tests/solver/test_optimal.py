"""The optimal solver, and the duality gap that every fit reports, recomputed from the results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

import reference
import tbtlrr_native as tb
from samples import digits, grouped_images

IMAGES = tb.noise.add_gaussian_noise(digits(120, scale=2)[0], 0.15, random_state=0)


def as_tensor(images):
    return np.atleast_3d(images).swapaxes(0, 1).astype(np.float64)


def dictionary_of(model, images):
    if not model.denoise:
        return images
    return tb.TRPCA(lam=model.denoise_lam, basis=model.basis_, dtype=model.dtype).fit_transform(
        images
    )


def recomputed(model, images):
    """The convex part's objective, a dual point's value, and the worst violation."""
    x, d = as_tensor(images), as_tensor(dictionary_of(model, images))
    e, n = as_tensor(model.sparse_noise_), as_tensor(model.dense_noise_)
    t, beta = reference.transform_matrix(model.basis_, x.shape[2]), model.beta_
    z, latent = (reference.product(*pair, t) for pair in (model.z_factors_, model.l_factors_))
    violation = x - reference.product(d, z, t) - reference.product(latent, d, t) - e - n
    primal = reference.ttnn(z, t) + reference.ttnn(latent, t) + beta * np.sum(n**2)

    y, adjoint = (
        2 * beta * reference.to_slices(n, t),
        reference.to_slices(d, t).conj().swapaxes(1, 2),
    )
    norms = [np.linalg.norm(image, 2, axis=(1, 2)) for image in (adjoint @ y, y @ adjoint)]
    y = reference.from_slices(y / np.max(norms, axis=0).clip(min=1)[:, None, None], t)
    return primal, np.sum(y * (x - e)) - np.sum(y**2) / (4 * beta), np.abs(violation).max()


@pytest.mark.parametrize("beta", [0.001, 0.03, 1, 100])
@pytest.mark.parametrize(
    "options",
    [{}, {"denoise": False}, {"basis": "fourier"}, {"lam": 0.01}, {"dtype": "float32"}],
    ids=str,
)
def test_the_objective_is_within_a_thousandth_of_the_optimum(beta, options):
    model = tb.TBTLRR(3, beta=beta, solver="optimal", **options).fit(IMAGES)
    primal, dual, violation = recomputed(model, IMAGES)
    assert violation < (1e-4 if "dtype" in options else 1e-5)
    assert dual <= primal * (1 + 1e-6) < 1.001 * dual
    assert model.optimality_gap_ == pytest.approx(1 - dual / primal, abs=2e-5)
    sparse_cost = model.lam * np.sqrt(np.abs(model.sparse_noise_)).sum()
    assert model.history_["objective"][-1] == pytest.approx(primal + sparse_cost, rel=1e-4)


@given(
    st.tuples(st.integers(2, 14), st.integers(2, 12), st.integers(2, 4)),
    st.booleans(),
    st.sampled_from(["learned", "fourier"]),
    st.floats(-3, 3),
    st.floats(0.1, 1),
)
def test_any_shape_reaches_its_optimum(shape, is_table, basis, log_beta, denoise_lam):
    images = grouped_images(1, shape[0], shape[1:2] if is_table else shape[1:], noise=0.3)[0]
    options = {"basis": basis, "denoise_lam": denoise_lam, "solver": "optimal"}
    model = tb.TBTLRR(1, lam=None, beta=10**log_beta, **options).fit(images)
    primal, dual, violation = recomputed(model, images)
    assert violation < 1e-5
    assert primal < 1.001 * dual


@pytest.mark.parametrize("basis", ["learned", "fourier"])
@pytest.mark.parametrize("beta", [0.001, 1])
def test_the_papers_solver_reports_its_gap(basis, beta):
    model = tb.TBTLRR(3, beta=beta, basis=basis).fit(IMAGES)
    primal, dual, _ = recomputed(model, IMAGES)
    assert model.optimality_gap_ == pytest.approx(1 - dual / primal, abs=1e-4)
    assert model.optimality_gap_ > 0.005


@pytest.mark.parametrize("kind", [tb.LLRR, tb.BTLRR])
def test_the_gap_of_an_l1_model_bounds_what_a_slow_schedule_saves(kind):
    images = grouped_images(each=6, shape=(4, 3), noise=0.2)[0]
    quick = kind(3, lam=0.2, rho=2).fit(images)
    slow = kind(3, lam=0.2, mu=0.1, rho=1.002, max_iter=20_000).fit(images)
    saved = 1 - slow.history_["objective"][-1] / quick.history_["objective"][-1]
    assert 0.01 < saved <= quick.optimality_gap_ < 1
    assert slow.optimality_gap_ < 0.01


def test_there_is_no_bound_for_an_infeasible_point_or_another_penalty():
    with pytest.warns(ConvergenceWarning):
        assert tb.TBTLRR(3, max_iter=2).fit(IMAGES).optimality_gap_ == 1
    assert np.isnan(tb.TS1LLRR(3).fit(IMAGES[:30]).optimality_gap_)


@pytest.mark.parametrize(("lam", "beta"), [(1, 0.001), (0.01, 1), (0.1, 100)])
def test_it_ends_lower_than_the_papers_solver_with_the_sparse_term_too(lam, beta):
    paper, optimal = (
        tb.TBTLRR(3, lam=lam, beta=beta, solver=solver).fit(IMAGES).history_["objective"]
        for solver in ("paper", "optimal")
    )
    assert optimal[-1] < paper[-1]
    assert (np.diff(optimal) < 1e-3 * optimal[-1]).all()


def test_auto_is_the_papers_solver_for_a_number_and_the_optimal_one_otherwise():
    for beta, solver in (1, "paper"), ("auto", "optimal"):
        chosen, named = (tb.TBTLRR(3, beta=beta, solver=s).fit(IMAGES) for s in ("auto", solver))
        assert_array_equal(chosen.recovered_, named.recovered_)
    assert chosen.optimality_gap_ <= chosen.gap_tol


def test_the_tolerance_and_the_limit_are_heeded():
    model = tb.TBTLRR(3, beta=0.1, solver="optimal", gap_tol=1e-6).fit(IMAGES)
    primal, dual, _ = recomputed(model, IMAGES)
    assert primal < dual * (1 + 2e-6)
    with pytest.warns(ConvergenceWarning, match="gap_tol"):
        model.set_params(gap_tol=1e-12, max_iter=1).fit(IMAGES)
    assert model.stop_reason_ == "iteration_limit"
    assert_allclose(model.recovered_ + model.sparse_noise_ + model.dense_noise_, IMAGES, atol=1e-9)


def test_the_result_does_not_depend_on_the_threads():
    model = tb.TBTLRR(3, lam=0.01, beta=1, solver="optimal")
    assert_array_equal(*(model.set_params(n_jobs=n).fit(IMAGES).recovered_ for n in (1, 3)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "best"}, "solver is 'best'"),
        ({"solver": "optimal", "beta": None}, "needs the Gaussian term"),
        ({"gap_tol": 0}, "gap_tol is 0"),
        ({"fusion_domain": "length"}, "fusion_domain is 'length'"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        tb.TBTLRR(3, **options).fit(IMAGES)
