"""Images at another size or sharpness."""

import numpy as np
from PIL import Image

from .._support import Array


def fitted_within(shape: tuple[int, ...], side: int) -> tuple[int, int]:
    """The height and width after reducing to the area of a square of that side."""
    factor = min(1.0, side / np.sqrt(shape[0] * shape[1]))
    return max(1, round(shape[0] * factor)), max(1, round(shape[1] * factor))


def _filtered(images: Array, down: Array, across: Array) -> Array:
    planes = np.ascontiguousarray(np.moveaxis(images, 3, 1))
    result = down.astype(np.float32) @ planes @ across.T.astype(np.float32)
    return np.ascontiguousarray(np.moveaxis(result, 1, 3))


def _area_weights(size: int, target: int) -> Array:
    edges = np.linspace(0, size, target + 1)[:, None]
    return np.diff(np.clip(edges - np.arange(size), 0, 1), axis=0) * target / size


def _gaussian_weights(size: int, width: float) -> Array:
    distance = (np.arange(size) - np.arange(size)[:, None]) / width
    weights = np.where(np.abs(distance) < 5, np.exp(-(distance**2) / 2), 0)
    result: Array = weights / weights.sum(axis=1, keepdims=True)
    return result


def reduce(images: Array, side: int) -> Array:
    """Average (n, height, width, channels) images down to about side x side pixels."""
    height, width = fitted_within(images.shape[1:], side)
    if (height, width) == images.shape[1:3]:
        return images
    return _filtered(
        images, _area_weights(images.shape[1], height), _area_weights(images.shape[2], width)
    )


def smooth(images: Array, strength: float) -> Array:
    """A Gaussian blur, `strength` pixels wide in an image of 32 x 32."""
    if not strength:
        return images
    width = strength * max(1.0, np.sqrt(images.shape[1] * images.shape[2]) / 32)
    return _filtered(images, *(_gaussian_weights(size, width) for size in images.shape[1:3]))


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
