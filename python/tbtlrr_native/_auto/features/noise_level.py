"""What kind of noise (n, height, width, channels) images carry, from their pixels alone."""

import numpy as np

from ..._base import Array

# In a smaller image detail cannot be told from noise, and a backbone has too little to see.
SMALLEST_DETAILED_SIDE = 16
# Each is a share of the images' contrast or pixels. Lower values denoise sooner, at the risk of
# smoothing real texture away.
_MOST_GRAIN = 0.2
_MOST_SPIKES = 0.01
# The lower quartile of the steps between pixels over the upper. Gaussian noise gives 0.28; a
# higher value calls in the slow TRPCA more often.
_SPIKY_RATIO = 0.21


def looks_noisy(images: Array) -> bool:
    """Whether the pixels carry grain or isolated spikes, relative to the images' contrast."""
    if min(images.shape[1:3]) < SMALLEST_DETAILED_SIDE:
        return False
    contrast = images.std(axis=(1, 2)).mean()
    # Second differences along both axes cancel edges and shading, and scale white noise by 6.
    grain = np.median(np.abs(np.diff(np.diff(images, 2, axis=1), 2, axis=2))) / (6 * 0.6745)
    centre = images[:, 1:-1, 1:-1]
    around = np.stack(
        [images[:, :-2, 1:-1], images[:, 2:, 1:-1], images[:, 1:-1, :-2], images[:, 1:-1, 2:]]
    )
    excess = np.maximum(centre - around.max(axis=0), around.min(axis=0) - centre)
    return bool(grain > _MOST_GRAIN * contrast or np.mean(excess > contrast) > _MOST_SPIKES)


def looks_spiky(images: Array) -> bool:
    """Whether the noise strikes some pixels hard and spares the rest."""
    steps = np.abs(np.diff(images, axis=2))
    steps = steps[steps > 0]  # Clipping makes ties.
    if steps.size == 0:
        return False
    lower, upper = np.quantile(steps, [0.25, 0.75])
    return bool(lower < _SPIKY_RATIO * upper)
