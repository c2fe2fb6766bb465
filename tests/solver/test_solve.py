"""`solve`: every part of the model, a penalty of one's own, and the callback."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

import reference
import tbtlrr_native as tb
from samples import grouped_images

IMAGES, TRUTH = grouped_images()


class Nuclear:
    def value(self, singular_values):
        return singular_values.sum()

    def prox(self, singular_values, step):
        return np.maximum(singular_values - step, 0)


@pytest.mark.parametrize(
    ("model", "parts"),
    [
        (tb.TBTLRR(3, lam=0.1, beta=30), {}),
        (tb.TBTLRR(3, solver="optimal"), {"solver": "optimal"}),
        (tb.BTLRR(3, lam=0.05), {"sparse_noise": "l1", "basis": "fourier"}),
        (
            tb.ETLRR(3, lam=0.05),
            {"sparse_noise": "l1", "basis": "fourier", "dense_noise": "per_image", "latent": False},
        ),
        (
            tb.TS1LLRR(3, a=2),
            {"sparse_noise": "l1", "penalty": "transformed_l1", "penalty_options": {"a": 2}},
        ),
        (tb.ESCFE(3, lam=0.1), {"sparse_noise": "l1", "penalty": "group"}),
    ],
)
def test_the_parts_make_each_method(model, parts):
    images = 255 * IMAGES - 7
    model.set_params(random_state=0).fit(images)
    schedule = {name: getattr(model, name) for name in ("mu", "rho", "max_iter")}
    source = "denoised" if model.denoise else "data"
    found = tb.solve(
        images,
        lam=model.lam_,
        beta=model.beta_,
        dictionary=source,
        tube_axis=model.tube_axis_,
        **schedule,
        **parts,
    )
    assert_allclose(found.coefficients(), model.coefficients(), atol=1e-9)
    for name in ("recovered", "sparse_noise", "dense_noise"):
        assert_allclose(getattr(found, name), getattr(model, f"{name}_"), atol=1e-7)
    labels = tb.cluster_affinity(found.affinity(model.fusion), 3, power=model.power, random_state=0)
    assert_array_equal(labels, model.labels_)


def test_a_given_dictionary_is_in_the_inputs_units():
    atoms = IMAGES[::-1] * 0.9
    found = tb.solve(3 + 10 * IMAGES, dictionary=3 + 10 * atoms, basis="dct", lam=0.1, beta=30)
    x, d, t = IMAGES.swapaxes(0, 1), atoms.swapaxes(0, 1), reference.transform_matrix("dct", 8)
    z, latent, *_ = reference.algorithm_1(x, d, t, 0.1, 30)
    assert_allclose(found.coefficients(), z, atol=1e-5)
    assert_allclose(found.latent_coefficients(), latent, atol=1e-5)


@pytest.mark.parametrize(
    "options", [{}, {"basis": "fourier"}, {"lam": 0.1, "beta": 100}, {"tube_axis": None}], ids=str
)
def test_the_nuclear_norm_in_python_is_the_built_in_one(options):
    own, built_in = tb.solve(IMAGES, penalty=Nuclear(), **options), tb.solve(IMAGES, **options)
    assert_allclose(own.coefficients(), built_in.coefficients(), atol=1e-6)
    assert own.history["objective"][-1] == pytest.approx(built_in.history["objective"][-1])
    assert np.isnan(own.optimality_gap)


def test_a_penalty_that_zeroes_nothing_reaches_its_own_optimum():
    class Ridge:
        def value(self, singular_values):
            return np.sum(singular_values**2)

        def prox(self, singular_values, step):
            return singular_values / (1 + 2 * step)

    rows = IMAGES.reshape(36, -1)
    options = {"lam": None, "beta": 2, "latent": False, "dictionary": "data"}
    found = tb.solve(rows, penalty=Ridge(), mu=1, rho=1, max_iter=5000, tol=1e-10, **options)
    gram = rows @ rows.T
    assert_allclose(
        found.coefficients()[:, :, 0], np.linalg.solve(gram + np.eye(36) / 2, gram), atol=1e-6
    )


def test_a_penalty_sees_all_the_values_in_order_and_may_treat_them_by_place():
    class RankTwo:
        def value(self, _):
            return 0

        def prox(self, singular_values, _):
            assert len(singular_values) == 10
            assert (np.diff(singular_values) <= 0).all()
            return [*singular_values[:2], *[0] * 8]

    found = tb.solve(IMAGES, penalty=RankTwo(), latent=False, dictionary="data", tol=1e-5)
    assert tb.algebra.tubal_rank(found.coefficients(), found.basis, tol=1e-3) == 2


@pytest.mark.parametrize("n_jobs", [1, 3])
@pytest.mark.parametrize(
    ("method", "work", "error", "message"),
    [
        ("prox", lambda *_: 1 / 0, ZeroDivisionError, "division"),
        ("value", lambda *_: {}["key"], KeyError, "key"),
        ("prox", lambda _, s, step: s[1:], ValueError, "number of values from the penalty's prox"),
        ("prox", lambda _, s, step: s - step, ValueError, "a value from the penalty's prox is -"),
        ("prox", lambda _, s, step: s * np.nan, ValueError, "a value from the penalty's prox"),
        ("value", lambda *_: None, TypeError, "NoneType"),
    ],
)
def test_a_fault_in_a_penalty_reaches_the_caller(method, work, error, message, n_jobs):
    with pytest.raises(error, match=message):
        tb.solve(IMAGES, penalty=type("Broken", (Nuclear,), {method: work})(), n_jobs=n_jobs)


def test_the_estimator_takes_a_penalty_but_will_not_save_its_code(tmp_path):
    model = tb.TBTLRR(3, beta="auto", power="auto", penalty=Nuclear(), random_state=0).fit(IMAGES)
    assert tb.metrics.accuracy(TRUTH, model.labels_) == 1
    with pytest.raises(ValueError, match="a file holds no code"):
        tb.save_model(model, tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_the_callback_sees_the_history_and_can_stop_the_solver():
    steps = []
    whole = tb.solve(IMAGES, callback=steps.append)
    assert [step.iteration for step in steps] == list(range(1, len(whole.history["mu"]) + 1))
    assert [step.objective for step in steps] == whole.history["objective"].tolist()
    stopped = tb.solve(IMAGES, callback=lambda step: np.less(step.iteration, 20))
    assert (whole.stop_reason, stopped.stop_reason) == ("converged", "cancelled")
    with pytest.warns(ConvergenceWarning):
        assert_array_equal(stopped.recovered, tb.solve(IMAGES, max_iter=20).recovered)
    with pytest.raises(ZeroDivisionError):
        tb.solve(IMAGES, callback=lambda _: 1 / 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"penalty": "l0"}, "penalty is 'l0'"),
        ({"penalty": Nuclear}, r"must be an object: Nuclear\(\)"),
        ({"penalty": Nuclear(), "solver": "optimal"}, "needs the built-in nuclear norm"),
        ({"penalty_options": {"p": 1}}, "'nuclear' does not take"),
        ({"dense_noise": "per_image", "solver": "optimal"}, "needs the Gaussian term"),
        ({"sparse_noise": "l2"}, "sparse_noise is 'l2'"),
        ({"beta": "auto"}, "beta is 'auto'"),
        ({"dictionary": IMAGES[:5]}, r"dictionary has shape \(5, 10, 8\)"),
        ({"dictionary": IMAGES * np.nan}, "dictionary"),
        ({"dictionary": "data", "denoise_lam": 1}, "not denoised"),
        ({"callback": 3}, "callback is 3"),
    ],
)
def test_a_bad_part_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        tb.solve(IMAGES, **options)
