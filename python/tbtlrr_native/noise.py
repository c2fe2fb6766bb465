"""The paper's two corruptions. Both return a new float64 array, clipped to [0, 1].

Unsigned integers are divided by their type's maximum; other input must lie in [0, 1] already.

>>> noisy = add_sparse_noise(np.zeros((100, 32, 32)), 0.35, random_state=0)
>>> round(float(np.mean(noisy > 0)), 2)
0.35
"""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_random_state

from ._base import Array, Seed, as_images, check_number, value_range

__all__ = ["add_gaussian_noise", "add_sparse_noise"]


def _unit_range(images: ArrayLike) -> Array:
    array = as_images(images)
    scaled = array / np.float64(np.iinfo(array.dtype).max if array.dtype.kind == "u" else 1)
    low, high = value_range(scaled)
    if low < 0 or high > 1:
        raise ValueError(f"the images run from {low:g} to {high:g}: scale them to [0, 1] first")
    return scaled.astype(np.float64)


def add_sparse_noise(images: ArrayLike, share: float, *, random_state: Seed = None) -> Array:
    """Add a uniform value from [0, 1] to each pixel with probability `share`."""
    clean, random = _unit_range(images), check_random_state(random_state)
    struck = random.random_sample(clean.shape) < check_number("share", share, 0, 1)
    clean[struck] += random.random_sample(np.count_nonzero(struck))
    return clean.clip(0, 1)


def add_gaussian_noise(images: ArrayLike, sigma: float, *, random_state: Seed = None) -> Array:
    """Add Gaussian noise of standard deviation `sigma` to every pixel."""
    clean, random = _unit_range(images), check_random_state(random_state)
    clean += random.normal(0, check_number("sigma", sigma, 0), clean.shape)
    return clean.clip(0, 1)
