"""Which of some near-copies the others were made from."""

import io

import numpy as np
from PIL import Image

from ..._base import FULL_SIDE, Array, Pictures, Provenance, Stack
from ..._io import as_photograph
from .comparison import MOST_DIFFERENCE, largest_difference

_SIDE = 512  # Of the middle of a picture, which is all that is compared.
_ROUNDING = 0.2  # What two decoders may differ by, as a root mean square in levels of 255.
# A file has nothing that another lacks if they differ by less than a share of what that other would
# lose by its own compression, or by a halving of its size.
_CONVERSION_SHARE, _ENLARGEMENT_SHARE = 0.5, 0.15
_RESAVING = 6.0  # Likewise, what saving a JPEG at an ordinary quality changes.
_MOST_CHALLENGERS = 4


def best_first(candidates: list[int], images: Stack) -> list[int]:
    """The most pixels, the most bits, a camera's tags, the most bytes, and then the earliest.

    But a file goes before one that was made from it, however bulky or large that is.
    """
    if not isinstance(images, Pictures):
        return candidates
    facts = {image: images.provenance(image) for image in candidates}

    def quality(image: int) -> tuple[int, ...]:
        (height, width, size), known = images.extent(image), facts[image]
        return -height * width, -known.bits, -known.has_camera_tags, -size

    ranked = sorted(candidates, key=quality)
    for other in ranked[1 : 1 + _MOST_CHALLENGERS]:
        if _is_made_from(ranked[0], other, images, facts):
            ranked.insert(0, ranked.pop(ranked.index(other)))
    return ranked


def is_saved_again(first: Image.Image, second: Image.Image) -> bool:
    """Whether two RGB pictures differ by no more than another round of compression would make."""
    if first.size != second.size or _distance(first.convert("L"), second.convert("L")) > _RESAVING:
        return False
    return largest_difference(first, second) < MOST_DIFFERENCE


def _is_made_from(made: int, source: int, images: Pictures, facts: dict[int, Provenance]) -> bool:
    own, other = facts[made], facts[source]
    (*size, bulk), (*other_size, other_bulk) = images.extent(made), images.extent(source)

    def greys() -> list[Image.Image]:
        return [as_photograph(images.frame(i, FULL_SIDE)).convert("L") for i in (made, source)]

    if size != other_size:
        # A blurred picture has no more detail than its thumbnail, so the tags must agree.
        return other.has_camera_tags > own.has_camera_tags and _is_enlargement(*greys())
    if not other.is_lossy or other.has_camera_tags < own.has_camera_tags or bulk <= other_bulk:
        return False
    first, second = greys()
    loss = _compression_loss(second, other.quantization[0]) if other.quantization else 0
    return _distance(first, second) < max(_CONVERSION_SHARE * loss, _ROUNDING)


def _is_enlargement(large: Image.Image, small: Image.Image) -> bool:
    loss = _distance(small, small.reduce(2).resize(small.size, Image.Resampling.LANCZOS))
    distance = min(_distance(large, small.resize(large.size, how)) for how in Image.Resampling)
    return distance < max(_ENLARGEMENT_SHARE * loss, _ROUNDING)


def _compression_loss(grey: Image.Image, table: list[int]) -> float:
    """What that JPEG table takes from such a picture, off the grid on which it has acted."""
    moved = Image.fromarray(np.roll(_middle(grey), (3, 3), axis=(0, 1)))
    moved.save(stream := io.BytesIO(), "jpeg", qtables=[table])
    return _distance(moved, Image.open(stream))


def _middle(grey: Image.Image) -> Array:
    top, left = (max(0, side - _SIDE) // 16 * 8 for side in grey.size[::-1])
    return np.asarray(grey)[top : top + _SIDE, left : left + _SIDE]


def _distance(first: Image.Image, second: Image.Image) -> float:
    return float(np.sqrt(np.mean(np.square(_middle(first).astype(np.float32) - _middle(second)))))
