import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import reference
from samples import low_rank_tensor, orthogonal, relative_error
from tbtlrr_native import algebra

sides = st.integers(1, 35)
shapes = st.tuples(sides, sides, st.integers(1, 7))
kinds = pytest.mark.parametrize("kind", ["learned", "dct", "fourier", "identity", "matrix"])
precisions = pytest.mark.parametrize(("dtype", "tol"), [(np.float64, 1e-10), (np.float32, 5e-5)])


def case(shape, kind, dtype=np.float64):
    """A tensor, the basis to pass, and the basis as a matrix."""
    x = np.random.default_rng(shape).normal(size=shape).astype(dtype)
    basis = {"learned": algebra.learn_basis(x), "matrix": orthogonal(shape[2])}.get(kind, kind)
    return x, basis, reference.transform_matrix(basis, shape[2])


@kinds
@precisions
@given(shape=shapes, width=sides)
def test_product_follows_its_definition(kind, dtype, tol, shape, width):
    a, basis, t = case(shape, kind, dtype)
    b = np.random.default_rng(0).normal(size=(shape[1], width, shape[2])).astype(dtype)
    result = algebra.t_product(a, b, basis)
    assert result.dtype == dtype
    assert relative_error(result, reference.product(a, b, t)) < tol


@precisions
def test_product_across_cache_blocks(dtype, tol):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(203, 301, 1)), rng.normal(size=(301, 707, 1))
    result = algebra.t_product(a.astype(dtype), b.astype(dtype), "identity")
    assert relative_error(result[..., 0], a[..., 0] @ b[..., 0]) < tol


def test_fourier_product_is_circular_convolution():
    result = algebra.t_product([[[1, 2, 3]]], [[[0, 1, 0]]], "fourier")
    assert_allclose(result, [[[3, 1, 2]]])


@kinds
@given(shape=shapes)
def test_transpose_and_identity(kind, shape):
    x, basis, t = case(shape, kind)
    expected = reference.to_slices(x, t).conj().swapaxes(1, 2)
    assert_allclose(reference.to_slices(algebra.t_transpose(x, basis), t), expected, atol=1e-12)
    identity = algebra.t_identity(shape[0], shape[2], basis)
    assert_allclose(algebra.t_product(identity, x, basis), x, atol=1e-12)


@kinds
@precisions
@given(shape=shapes)
def test_t_svd_is_orthogonal_diagonal_and_exact(kind, dtype, tol, shape):
    x, basis, _ = case(shape, kind, dtype)
    u, s, v, used = algebra.t_svd(x, "learned" if kind == "learned" else basis)
    t = reference.transform_matrix(used, shape[2])
    rebuilt = reference.product(reference.product(u, s, t), algebra.t_transpose(v, used), t)
    assert relative_error(rebuilt, x) < tol
    identity = np.eye(len(s))
    assert not (s * (1 - identity)[..., None]).any()
    for factor in (u, v):
        slices = reference.to_slices(factor, t)
        assert np.abs(slices.conj().swapaxes(1, 2) @ slices - identity).max() < tol


@kinds
@precisions
@given(shape=shapes, threshold=st.floats(0, 12))
def test_norm_and_shrinkage_match_a_full_svd(kind, dtype, tol, shape, threshold):
    x, basis, t = case(shape, kind, dtype)
    basis = "learned" if kind == "learned" else basis
    assert algebra.ttnn(x, basis) == pytest.approx(reference.ttnn(x, t), rel=tol)
    error = algebra.shrink_singular_values(x, threshold, basis) - reference.shrink(x, threshold, t)
    assert np.linalg.norm(error) < tol * np.linalg.norm(x)


@kinds
def test_no_nearby_tensor_beats_the_shrinkage(kind):
    x, basis, t = case((4, 3, 4), kind)
    best = algebra.shrink_singular_values(x, 1.2, basis)
    rng = np.random.default_rng(1)

    def cost(y):
        return 1.2 * reference.ttnn(y, t) + np.sum((y - x) ** 2) / 2

    steps = [size * rng.normal(size=x.shape) for size in (1e-4, 1e-2, 1) for _ in range(100)]
    steps += [size * direction for size in (-1e-3, 1e-3) for direction in (x, best)]
    assert min(cost(best + step) for step in steps) > cost(best)


SPECTRA = {
    "graded": np.logspace(0, -14, 40),
    "equal": np.ones(40),
    "nearly equal": 1 + 1e-13 * np.arange(40),
    "plateaus": np.repeat([1, 1e-3, 1e-7, 0], 10),
    "rank one": np.eye(40)[0],
}


@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("threshold", [0, 1e-11, 1e-8, 3e-4, 0.5])
@pytest.mark.parametrize(("dtype", "tol"), [(np.float64, 1e-10), (np.float32, 3e-5)])
def test_shrinkage_holds_where_a_gram_matrix_fails(spectrum, threshold, dtype, tol):
    sigma, u, vh = SPECTRA[spectrum], orthogonal(40), orthogonal(90, 1)[:40]
    x = (u * sigma @ vh)[..., None].astype(dtype)
    result = algebra.shrink_singular_values(x, threshold, "identity")[..., 0]
    assert np.linalg.norm(result - u * np.maximum(sigma - threshold, 0) @ vh, 2) < tol


@pytest.mark.parametrize(
    ("dtype", "scale"), [("f8", 1e200), ("f8", 1e-200), ("f4", 1e25), ("f4", 1e-25)]
)
def test_extreme_scales_neither_overflow_nor_vanish(dtype, scale):
    x, _, t = case((6, 9, 3), "learned")
    result = algebra.shrink_singular_values((x * scale).astype(dtype), scale)
    assert relative_error(result / scale, reference.shrink(x, 1, t)) < 1e-4


@kinds
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@given(shape=st.tuples(st.integers(5, 30), st.integers(5, 30), st.integers(1, 6)))
def test_tubal_rank_finds_the_planted_rank(kind, dtype, shape):
    _, basis, t = case(shape, kind)
    x = low_rank_tensor(shape, 3, t).astype(dtype)
    assert algebra.tubal_rank(x, basis) == 3
    assert algebra.t_svd(x, basis).u.shape == (shape[0], 3, shape[2])


def test_slices_of_lower_rank_still_give_orthogonal_factors():
    x = np.zeros((5, 4, 3))
    x[..., 0], x[..., 1] = np.eye(5, 4), 1
    u = algebra.t_svd(x, "identity").u
    assert_allclose(np.einsum("ijk,ilk->kjl", u, u), [np.eye(4)] * 3, atol=1e-14)
    assert algebra.tubal_rank(0 * x) == 0
    assert algebra.t_svd(0 * x).v.shape == (4, 0, 3)


def test_learned_basis_is_the_unfoldings_left_singular_vectors():
    x, basis, _ = case((9, 11, 5), "learned")
    expected = np.linalg.svd(x.reshape(-1, 5).T)[0]
    assert_allclose(np.abs(basis @ expected), np.eye(5), atol=1e-10)


@pytest.mark.parametrize(
    ("operator", "penalty"),
    [(algebra.half_threshold, lambda e: np.sqrt(np.abs(e))), (algebra.soft_threshold, np.abs)],
)
@given(alpha=st.floats(0, 4))
def test_thresholds_match_brute_force(operator, penalty, alpha):
    y, grid = np.linspace(-5, 5, 41), np.arange(-5000, 5001)[:, None] / 1000
    least = (alpha * penalty(grid) + (grid - y) ** 2 / 2).min(axis=0)
    e = operator(y, alpha)
    assert np.all(alpha * penalty(e) + (e - y) ** 2 / 2 <= least + 1e-12)


@pytest.mark.parametrize(("dtype", "tol"), [(np.float64, 1e-14), (np.float32, 1e-6)])
def test_half_threshold_is_the_closed_form_right_up_to_the_cutoff(dtype, tol):
    y = (1.5 + np.logspace(-5, 8, 200)).astype(dtype)
    assert_allclose(algebra.half_threshold(y, 1), reference.half(y.astype(float), 1), rtol=tol)
    assert algebra.half_threshold(1.5, 1) == 0


ONES = np.ones((2, 3, 4))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: algebra.t_product(ONES, ONES, "dct"), "cannot multiply 2 x 3 x 4 by"),
        (lambda: algebra.t_identity(2, 2, "learned"), "no one tensor to learn"),
        (lambda: algebra.ttnn(ONES, "wavelet"), "basis is 'wavelet'"),
        (lambda: algebra.ttnn(ONES, np.ones((4, 4))), "must be orthogonal"),
        (lambda: algebra.ttnn(ONES, np.eye(3)), "4 x 4"),
        (lambda: algebra.ttnn(ONES[0]), "three axes"),
        (lambda: algebra.ttnn(ONES[:0]), "empty"),
        (lambda: algebra.ttnn(ONES * np.nan), "NaN"),
        (lambda: algebra.ttnn(ONES * 1j), "real numbers"),
        (lambda: algebra.half_threshold(ONES, -1), "alpha is -1"),
    ],
)
def test_misuse_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("kind", ["learned", "dct", "fourier"])
def test_factors_of_a_zero_tensor_multiply_back(kind):
    u, s, v, basis = algebra.t_svd(np.zeros((5, 6, 3)), kind)
    back = algebra.t_product(algebra.t_product(u, s, basis), algebra.t_transpose(v, basis), basis)
    assert_array_equal(back, np.zeros((5, 6, 3)), strict=True)
