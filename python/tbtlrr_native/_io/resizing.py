"""Images at another size or sharpness."""

import numpy as np
from PIL import Image

from .. import _core
from .._base import PIXEL_TYPES, Array, Scaling


def fitted_within(shape: tuple[int, ...], side: int) -> tuple[int, int]:
    """The height and width after reducing to the area of a square of that side."""
    factor = min(1.0, side / np.sqrt(shape[0] * shape[1]))
    return max(1, round(shape[0] * factor)), max(1, round(shape[1] * factor))


def filtered(
    images: Array, down: Array | None, across: Array | None, scaling: Scaling, threads: int
) -> Array:
    """Scales (n, height, width, channels) images to [0, 1], and multiplies each side by a matrix.

    One native pass, in which float32 is the only copy.
    """
    if images.dtype not in PIXEL_TYPES:
        images = images.astype(np.float64)
    n, height, _, channels = images.shape
    stack = np.ascontiguousarray(images).reshape(n, height, -1).T
    down, across = (
        np.ascontiguousarray(np.empty((0, 0)) if m is None else m, np.float32).T[:, :, None]
        for m in (down, across)
    )
    result = _core.resample(stack, channels, scaling.low, scaling.high, down, across, threads).T
    return result.reshape(*result.shape[:2], -1, channels)


def _area_weights(size: int, target: int) -> Array:
    edges = np.linspace(0, size, target + 1)[:, None]
    return np.diff(np.clip(edges - np.arange(size), 0, 1), axis=0) * target / size


def _gaussian_weights(size: int, width: float) -> Array:
    distance = (np.arange(size) - np.arange(size)[:, None]) / width
    weights = np.where(np.abs(distance) < 5, np.exp(-(distance**2) / 2), 0)
    result: Array = weights / weights.sum(axis=1, keepdims=True)
    return result


def reduce(
    images: Array, side: int, threads: int, smoothing: float = 0.0, scaling: Scaling | None = None
) -> Array:
    """Average (n, height, width, channels) images down to about side x side pixels.

    `smoothing` is the width of a Gaussian blur before that, in pixels of a 32 x 32 image. Without
    `scaling`, the images must be prepared ones.
    """
    sizes, targets = images.shape[1:3], fitted_within(images.shape[1:], side)
    if sizes == targets and not smoothing and scaling is None:
        return images
    width = smoothing * max(1.0, np.sqrt(sizes[0] * sizes[1]) / 32)

    def weights(size: int, target: int) -> Array | None:
        if smoothing:
            return np.asarray(_area_weights(size, target) @ _gaussian_weights(size, width))
        return None if size == target else _area_weights(size, target)

    down, across = map(weights, sizes, targets)
    return filtered(images, down, across, scaling or Scaling(0, 1), threads)


def resize_picture(picture: Image.Image, size: tuple[int, int]) -> Image.Image:
    return picture.resize(size[::-1], Image.Resampling.BILINEAR, reducing_gap=3)


def resize(image: Array, size: tuple[int, int]) -> Array:
    """One (height, width) or (height, width, channels) array, keeping an integer dtype."""
    if image.shape[:2] == size:
        return image
    if image.ndim == 3:
        return np.stack([resize(plane, size) for plane in np.moveaxis(image, 2, 0)], axis=2)
    result = np.asarray(resize_picture(Image.fromarray(image.astype(np.float32)), size))
    return result.round().astype(image.dtype) if image.dtype.kind in "iu" else result
