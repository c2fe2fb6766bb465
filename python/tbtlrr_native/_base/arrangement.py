"""Which axes of an array are the image's, where its shape leaves no real doubt."""

from .types import Array

_USUAL_CHANNELS, _MOST_BANDS = 4, 32


def channels_come_first(shape: tuple[int, ...]) -> bool:
    """Of one image with three axes."""
    first, middle, last = shape
    if last <= _USUAL_CHANNELS or first == middle:
        return False
    has_few_bands = first <= min(_MOST_BANDS, middle / 2, last / 2)
    return first <= _USUAL_CHANNELS or middle == last or has_few_bands


def arranged(images: Array) -> tuple[Array, str]:
    """As (n, features) or (n, height, width[, channels]), and a note if that took a change."""
    shape = images.shape[1:]
    sizes = [size for size in shape if size != 1]
    if len(shape) > 1 and len(sizes) <= 1:
        rows = images.reshape(len(images), -1)
        return rows, f"Each sample of shape {shape} was read as {rows.shape[1]} features."
    if len(shape) > 3 and len(sizes) <= 3:
        squeezed = arranged(images.reshape(len(images), *sizes))[0]
        return squeezed, f"Axes of length 1 were dropped from {shape}."
    if len(shape) == 3 and channels_come_first(shape):
        note = f"Each sample of shape {shape} was read as (channels, height, width)."
        return images.transpose(0, 2, 3, 1), note
    return images, ""


def as_given(images: Array, given_shape: tuple[int, ...]) -> Array:
    """Undoes `arranged`."""
    shape = given_shape[1:]
    sizes = shape if len(shape) == 3 else tuple(size for size in shape if size != 1)
    if images.ndim == 4 and channels_come_first(sizes):
        images = images.transpose(0, 3, 1, 2)
    return images.reshape(given_shape)
