"""Synthetic data with a known answer."""

import os
import tempfile
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter, zoom
from sklearn.datasets import load_digits, load_sample_images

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


def cosines(a, b):
    return np.sum(a * b, axis=-1) / np.linalg.norm(a, axis=-1) / np.linalg.norm(b, axis=-1)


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


def photographs(each=12, kinds=3, seed=0):
    """Pictures of varied sizes that only their top left corner's colour tells apart."""
    rng = np.random.default_rng(seed)
    labels, pictures = np.arange(each * kinds) % kinds, []
    for index, label in enumerate(labels):
        pixels = smooth_images(1, (*rng.integers(40, 60, 2), 3), seed=1000 * seed + index)[0]
        pixels[0, 0] = 255 * (np.arange(3) == label)
        pictures.append(Image.fromarray(pixels))
    return pictures, labels


def corner_backbone(pictures):
    """Stands in for a network that knows what `photographs` show."""
    return np.array(
        [np.asarray(picture)[0, :2].ravel() * [9, 9, 9, 1, 1, 1] for picture in pictures]
    )


# In the space of `corner_backbone`. The light words are about what does not tell the kinds apart.
COLOURS = ["red", "green", "blue"]
WORD_VECTORS = dict(zip(COLOURS, np.eye(6), strict=False)) | {
    "crimson": np.eye(6)[0],
    "nothing": -np.ones(6),
    "light": np.array([0, 0, 0, 1.0, -1, 0]),
    "dark": np.array([0, 0, 0, -1.0, 1, 0]),
}


def scenes():
    """Crops of scikit-learn's two photographs: six of a temple, and then six of a flower."""
    boxes = [(x, y, x + 330, y + 260) for x in (90, 130, 170) for y in (60, 120)]
    return [
        Image.fromarray(scene).crop(box) for scene in load_sample_images().images for box in boxes
    ]


def embeddings(sizes, width=64, noise=0.5):
    rng, labels = np.random.default_rng(0), np.repeat(np.arange(len(sizes)), sizes)
    rows = rng.normal(size=(len(sizes), width))[labels] + noise * rng.normal(
        size=(len(labels), width)
    )
    return rows / np.linalg.norm(rows, axis=1, keepdims=True), labels


def need(condition, what):
    """Skips a test that lacks something, except where CI says that everything must run."""
    if not condition:
        (pytest.fail if os.environ.get("TBTLRR_NEED_ALL") else pytest.skip)(f"no {what}")


def subspaces(count=3, dimension=2, width=5, each=70, noise=0.002):
    """Rows in subspaces that are not independent, so that near rows often lie in different ones."""
    rng = np.random.default_rng(0)
    bases = [orthogonal(width, seed)[:dimension] for seed in range(count)]
    labels = rng.permutation(np.repeat(np.arange(count), each))
    rows = np.array([rng.normal(size=dimension) @ bases[label] for label in labels])
    return rows + noise * rng.normal(size=rows.shape), labels


@cache
def has_symlinks():
    with tempfile.TemporaryDirectory() as folder, suppress(OSError):
        os.symlink("target", link := os.path.join(folder, "link"))
        return os.path.islink(link)
    return False


needs_symlinks = pytest.mark.skipif(
    not has_symlinks(), reason="this system makes no symbolic links"
)
