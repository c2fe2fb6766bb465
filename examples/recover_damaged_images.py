"""AutoTRPCA measures the damage in some pictures, removes it, and then cleans new pictures."""

import numpy as np
from sklearn.datasets import load_sample_image

import tbtlrr_native as tb

random = np.random.default_rng(0)
photo = load_sample_image("flower.jpg")[:384, :576] / 255
clean = photo.reshape(4, 96, 6, 96, 3).swapaxes(1, 2).reshape(24, 96, 96, 3)

damaged = (clean + random.normal(0, 0.05, clean.shape)).clip(0, 1)
damaged = np.where(random.random(clean.shape) < 0.2, random.integers(2, size=clean.shape), damaged)
damaged[random.random(clean.shape) < 0.1] = np.nan


def psnr(found: np.ndarray, truth: np.ndarray) -> float:
    return float(-10 * np.log10(np.nanmean((found - truth) ** 2)))


model = tb.AutoTRPCA().fit(damaged[::2])
print(f"Gaussian noise: {model.noise_level_:.4f}")
print(f"Share of damaged values: {model.damaged_share_:.3f}")
print(f"PSNR as given: {psnr(damaged, clean):.1f}")
print(f"PSNR of the fitted pictures: {psnr(model.low_rank_, clean[::2]):.1f}")
print(f"PSNR of new pictures: {psnr(model.transform(damaged[1::2]), clean[1::2]):.1f}")
