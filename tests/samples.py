"""Synthetic data with a known answer."""

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter, zoom
from sklearn.datasets import load_digits

import reference


def orthogonal(n, seed=0):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(n, n)))[0]


def low_rank_tensor(shape, rank, t, seed=0):
    rng = np.random.default_rng(seed)
    n1, n2, n3 = shape
    return reference.product(rng.normal(size=(n1, rank, n3)), rng.normal(size=(rank, n2, n3)), t)


def grouped_images(groups=3, each=12, shape=(10, 8), noise=0.03, seed=0):
    """Noisy copies of a random picture for each group, in [0, 1], with their labels."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(groups), each))
    images = rng.random((groups, *shape))[labels] + noise * rng.normal(size=(len(labels), *shape))
    return (images - images.min()) / np.ptp(images), labels


def relative_error(actual, expected):
    return np.linalg.norm(actual - expected) / max(np.linalg.norm(expected), 1e-300)


def digits(count=600, classes=range(10), scale=1):
    """scikit-learn's digits in [0, 1], optionally enlarged."""
    data = load_digits()
    chosen = np.flatnonzero(np.isin(data.target, classes))[:count]
    images = data.images[chosen] / 16
    if scale > 1:
        images = zoom(images, (1, scale, scale), order=1)
    return images.clip(0, 1), data.target[chosen]


def smooth_images(count=24, shape=(12, 16), seed=0):
    """8-bit images whose neighbouring pixels are alike, as in photographs."""
    noise = np.random.default_rng(seed).normal(size=(count, *shape))
    field = gaussian_filter(noise, (0, 1.2, 1.2, 0)[: noise.ndim])
    if field.ndim == 4:
        field += 2 * field[..., :1]
    return (255 * (field - field.min()) / np.ptp(field)).astype(np.uint8)


def save_picture(path, pixels, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(path, **options)
    return path
