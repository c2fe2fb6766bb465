import numpy as np
import pytest
from numpy.testing import assert_allclose

from samples import grouped_images
from tbtlrr_native._features.gradients import Gradients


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
