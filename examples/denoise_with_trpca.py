"""Tensor robust PCA removes spikes from similar images, and fills in missing pixels."""

import numpy as np
from sklearn.datasets import load_sample_image

import tbtlrr_native as tb

# One view of a temple, under 60 different lightings from the left, the right and above.
random = np.random.default_rng(0)
scene = load_sample_image("china.jpg")[100:356:4, 100:356:4].mean(axis=2) / 255
ramp = np.tile(np.linspace(0, 1, 64), (64, 1))
lights = np.array([ramp, 1 - ramp, ramp.T])
clean = scene * np.tensordot(random.random((60, 3)) / 2, lights, axes=1)


def show(title: str, images: np.ndarray) -> None:
    print(f"{title}: relative error {np.linalg.norm(images - clean) / np.linalg.norm(clean):.3f}")


noisy = tb.noise.add_sparse_noise(clean, 0.2, random_state=0)
show("With a fifth of the pixels corrupted", noisy)
show("Denoised", tb.TRPCA(basis="fourier").fit_transform(noisy))

observed = random.random(clean.shape) > 0.3
show("With 30% of the pixels missing", clean * observed)
show("Filled in", tb.TRPCA(basis="fourier").fit_transform(clean * observed, mask=observed))
