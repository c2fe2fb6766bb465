"""The native parts behind AutoTBTLRR, against their definitions."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

import reference
import tbtlrr_native as tb
from samples import grouped_images, relative_error
from tbtlrr_native._cut import Cutter
from tbtlrr_native._graph import nearest
from tbtlrr_native._views import Features, Solved


def test_embedding_is_the_full_solvers_coefficients():
    images, _ = grouped_images(noise=0.3)
    tensor = np.asfortranarray(images.transpose(1, 0, 2), np.float32)
    solved = Solved.fit(tensor, 25, None, 2)
    points = solved.embedding(whitening=1).apply(tensor, 2)
    assert points.shape[1] == 25 + 1

    full = tb.TBTLRR(3, lam=None, beta=solved.beta, denoise=False, rho=1.02, max_iter=3000)
    full.fit(images)
    z = reference.to_slices(full.coefficients(), full.basis_)
    latent = reference.to_slices(reference.product(*full.l_factors_, full.basis_), full.basis_)
    x = reference.to_slices(tensor, full.basis_)
    gram = (z + np.linalg.pinv(x) @ latent @ x).sum(axis=0)  # L's share, moved into Z.
    root = np.sqrt(gram.diagonal())
    assert relative_error(points @ points.T, gram / np.outer(root, root)) < 5e-3


@pytest.mark.parametrize(("dy", "dx", "bin_"), [(0, 1, 0), (1, 0, 2), (0, -1, 4), (-1, 0, 6)])
def test_a_ramp_votes_for_its_direction(dy, dx, bin_):
    y, x = np.mgrid[:12, :20]
    ramp = (0.5 + (dy * y + dx * x) / 50).astype(np.float32)
    colour = np.stack([0 * ramp, ramp], axis=-1)[None]
    features = Features("gradients", gamma=1, cells=4, bins=8).tensor(colour, 1)
    assert features.shape == (16, 1, 8)
    assert np.sum(features[:, 0, bin_] ** 2) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("floor", [None, 0.1])
def test_gradient_features_ignore_exposure(floor):
    images = grouped_images(shape=(17, 23, 1))[0].astype(np.float32)
    features = Features("gradients", cells=8, bins=12, contrast_floor=floor)
    assert_allclose(features.tensor(images / 16, 1), features.tensor(images, 2), atol=2e-4)


def test_nearest_matches_a_full_sort_with_ties_to_the_lower_index():
    rng = np.random.default_rng(0)
    points, queries = (rng.integers(-3, 4, (n, 9)).astype(np.float32) for n in (700, 250))
    indices, scores = nearest(points, queries, 11, 2)
    expected = np.argsort(-queries @ points.T, axis=1, kind="stable")[:, :11]
    assert_array_equal(indices, expected)
    assert_array_equal(scores, np.take_along_axis(queries @ points.T, expected, 1))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("planted", [0, 0.3])
def test_partition_is_a_local_optimum_and_finds_a_planted_one(seed, planted):
    groups = np.arange(8) % 3
    weights = np.random.default_rng(seed).random((8, 8)) ** 6 + planted * (
        groups == groups[:, None]
    )
    weights += weights.T
    share = weights / weights.sum()
    gain = share - np.outer(share.sum(0), share.sum(0))

    def modularity(labels):
        return gain[np.equal.outer(labels, labels)].sum()

    labels, score = Cutter(0, 2).partition(csr_array(weights), 3, 16)
    assert score == pytest.approx(modularity(labels))
    rivals = [p for p in itertools.product(range(3), repeat=8) if len(set(p)) == 3]
    if not planted:  # The search is a heuristic, and promises less where there is no structure.
        rivals = [p for p in rivals if np.sum(labels != p) <= 1]
    assert score == pytest.approx(max(map(modularity, rivals)))
