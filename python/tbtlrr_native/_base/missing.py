"""Values that were not observed."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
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


def filled_from_nearest(image: Array) -> Array:
    """Each NaN takes the nearest value, if possible of its own channel."""
    if not has_nan(image):
        return image
    result = image.astype(np.float64 if image.itemsize > 4 else np.float32, order="C")
    _core.fill_from_nearest(np.atleast_3d(result))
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
