"""The closed form, against the ADMM that it stands for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reference
import tbtlrr_native as tb
from samples import grouped_images, relative_error
from tbtlrr_native import _core
from tbtlrr_native._auto.graph import embedding_of
from tbtlrr_native._method import history_of


def test_embedding_is_the_full_solvers_coefficients():
    images, _ = grouped_images(noise=0.3)
    tensor = np.asfortranarray(images.transpose(1, 0, 2), np.float32)
    solved = _core.narrow_projection(_core.factorise(tensor, 2), 25, None)
    points = embedding_of(solved, whitening=1).apply(tensor, 2)
    assert points.shape[1] == 25 + 1

    full = tb.TBTLRR(3, lam=None, beta=solved.beta, denoise=False, rho=1.02, max_iter=3000)
    full.fit(images)
    z = reference.to_slices(full.coefficients(), full.basis_)
    latent = reference.to_slices(reference.product(*full.l_factors_, full.basis_), full.basis_)
    x = reference.to_slices(tensor, full.basis_)
    gram = (z + np.linalg.pinv(x) @ latent @ x).sum(axis=0)  # L's share, moved into Z.
    root = np.sqrt(gram.diagonal())
    assert relative_error(points @ points.T, gram / np.outer(root, root)) < 5e-3

    sigma = np.array(solved.sigma)
    assert_allclose(solved.coefficients, 1 - 1 / (2 * solved.beta * sigma**2), atol=1e-9)
    (objective,) = history_of(solved.summary)["objective"]
    assert objective == pytest.approx(full.history_["objective"][-1], rel=1e-3)
