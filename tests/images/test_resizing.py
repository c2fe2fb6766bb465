import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter

from tbtlrr_native._base import Scaling
from tbtlrr_native._io import reduce


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "i2", "i8", "f2", "f4", "f8"])
def test_any_type_is_scaled_clipped_and_averaged(dtype, channels):
    images = np.random.default_rng(0).integers(0, 200, (5, 12, 48, channels)).astype(dtype)
    scaled = ((images[::-1].astype(float) - 20) / 150).clip(0, 1)
    expected = scaled.reshape(5, 4, 3, 16, 3, channels).mean(axis=(2, 4))
    assert_allclose(reduce(images[::-1], 8, 2, scaling=Scaling(20, 170)), expected, atol=1e-6)
    assert_allclose(reduce(images[::-1], 99, 1, scaling=Scaling(20, 170)), scaled, atol=1e-6)


def test_smoothing_comes_before_the_averaging():
    images = np.random.default_rng(0).random((2, 64, 64, 1), np.float32)
    blurred = gaussian_filter(images, (0, 2, 2, 0), truncate=4.6)
    expected = blurred.reshape(2, 32, 2, 32, 2, 1).mean(axis=(2, 4))
    assert_allclose(reduce(images, 32, 1, 1.0)[:, 6:-6, 6:-6], expected[:, 6:-6, 6:-6], atol=1e-5)
