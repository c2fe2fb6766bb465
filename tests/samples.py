"""Synthetic data with a known answer."""

import numpy as np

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
