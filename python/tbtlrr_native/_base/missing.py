"""Values that were not observed."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checking import is_lazy
from .types import Array
from .validation import from_tensor


def check_mask(mask: ArrayLike, shape: tuple[int, ...]) -> Array:
    """As booleans, which are true where a value was observed."""
    given: Any = mask if is_lazy(mask) else np.asarray(from_tensor(mask))
    if given.shape != shape or not ((given == 0) | (given == 1)).all() or not given.any():
        raise ValueError(
            f"mask has shape {given.shape}, but it must have the input's, {shape}, hold "
            "only True and False, and be True somewhere"
        )
    observed: Array = given.astype(bool)
    return observed


def has_nan(values: Array) -> bool:
    return values.dtype.kind == "f" and bool(np.isnan(values.max()))


def filled_from_nearest(images: Array) -> Array:
    """Each NaN takes the nearest value of its own image, and if possible of its own channel."""
    if not has_nan(images):
        return images
    from scipy.ndimage import distance_transform_edt

    result, steps = images.copy(), (1, 1, sum(images.shape[1:]))[: images.ndim - 1]
    for image in filter(has_nan, result):
        places = distance_transform_edt(np.isnan(image), steps, False, True)
        image[:] = np.nan_to_num(image[tuple(places)])
    return result


def unmasked(values: Any) -> Any:
    """A masked array, or a list of them, with NaN where it is masked. Anything else as it is."""
    items = values if isinstance(values, list | tuple) else [values]
    if not any(isinstance(item, np.ma.MaskedArray) for item in items):
        return values
    masked: Any = np.ma.stack(values) if items is values else values
    return masked.astype(np.result_type(masked.dtype, np.float32)).filled(np.nan)


def unseen_notes(observed: Array, *, of_pixels: bool) -> list[str]:
    """Names the images, and if asked the pixels, of which no value was observed."""
    notes, images = [], np.flatnonzero(~observed.reshape(len(observed), -1).any(axis=1))
    if len(images):
        notes.append(
            f"{len(images):,} image(s) have no observed value, so what fills them is a guess. "
            f"The first is image {images[0]}."
        )
    if of_pixels and len(pixels := np.argwhere(~observed.any(axis=0))):
        notes.append(
            f"{len(pixels):,} place(s) were observed in no image, so what fills them is a guess. "
            f"The first is {tuple(pixels[0].tolist())}."
        )
    return notes
