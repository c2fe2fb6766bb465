import numpy as np
import pytest
from numpy.testing import assert_allclose

from samples import grouped_images
from tbtlrr_native._auto.features import Gradients


@pytest.mark.parametrize(("dy", "dx", "bin_"), [(0, 1, 0), (1, 0, 2), (0, -1, 4), (-1, 0, 6)])
def test_a_ramp_votes_for_its_direction(dy, dx, bin_):
    y, x = np.mgrid[:12, :20]
    ramp = (0.5 + (dy * y + dx * x) / 50).astype(np.float32)
    colour = np.stack([0 * ramp, ramp], axis=-1)[None]
    features = Gradients(gamma=1, cells=4, bins=8).tensor(colour, 1)
    assert features.shape == (16, 1, 8)
    assert np.sum(features[:, 0, bin_] ** 2) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("floor", [None, 0.1])
def test_gradient_features_ignore_exposure(floor):
    images = grouped_images(shape=(17, 23, 1))[0].astype(np.float32)
    features = Gradients(cells=8, bins=12, contrast_floor=floor)
    assert_allclose(features.tensor(images / 16, 1), features.tensor(images, 2), atol=2e-4)


def test_every_direction_is_shared_between_its_two_bins_as_the_arctangent_says():
    angles, (y, x) = np.linspace(0, 2 * np.pi, 97)[:-1, None, None] + 0.01, np.mgrid[:3, :3]
    ramps = (0.5 + (np.sin(angles) * y + np.cos(angles) * x) / 8).astype(np.float32)
    shares = Gradients(gamma=1, cells=1, bins=12).tensor(ramps[..., None], 1)[0] ** 2
    padded = np.pad(ramps, ((0, 0), (1, 1), (1, 1)), "edge").astype(np.float64)
    dx, dy = padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2], padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1]
    apart = (np.arctan2(dy, dx)[..., None] * 6 / np.pi - np.arange(12) + 6) % 12 - 6
    window = np.exp(-((np.arange(3) - 1) ** 2) * 2 / 9)
    votes = np.einsum(
        "y,x,nyx,nyxb->nb", window, window, np.hypot(dx, dy), (1 - abs(apart)).clip(0)
    )
    assert_allclose(shares, votes / votes.sum(axis=1, keepdims=True), atol=3e-6)
