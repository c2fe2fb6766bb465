"""Whether two pictures that look alike from afar also agree in every detail."""

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

from ..._base import Array

COMPARED_SIDE = 512  # Enough to read the text of a phone's screenshot.
# Heavy compression stays under this, and one changed digit in a screenshot goes over it.
MOST_DIFFERENCE = 0.1
_ALIGNING_SIDES, _STEPS = (24, 64, 160), 3
_BLUR = 1.2  # In pixels. It hides compression and resampling, but not a changed letter.
_MOST_MOVEMENT = 0.08  # Of an edge, as a share of the side. Beyond it, a picture is a crop.


def largest_difference(first: Image.Image, second: Image.Image) -> float:
    """The worst local difference of two RGB pictures, as a share of their range of brightness.

    They are first brought to one size, framing and exposure.
    """
    if first.size == second.size and first.tobytes() == second.tobytes():
        return 0.0
    sides = np.minimum(first.size, second.size)
    size = _within(sides, COMPARED_SIDE)
    first, second = (p.resize(size, Image.Resampling.BICUBIC) for p in (first, second))
    box = _aligned_box(first.convert("F"), second.convert("F"))
    if np.abs(box - [0, 0, 1, 1]).max() > _MOST_MOVEMENT:
        return 1.0
    # Each is cut to the part that both show.
    shared = box.clip(0, 1)
    own = (shared - np.tile(box[:2], 2)) / np.tile(box[2:] - box[:2], 2)
    a, b = (
        gaussian_filter(_cut(picture, part, size), (_BLUR, _BLUR, 0), truncate=2.5)
        for picture, part in ((first, own), (second, shared))
    )
    a, b = a - a.mean(), b - b.mean()
    difference = a - b * (a.std() / max(b.std(), 1e-6))
    # Compression treats colour more coarsely than brightness, so colour counts half.
    brightness = difference @ np.array([0.299, 0.587, 0.114], np.float32)
    worst = max(np.abs(brightness).max(), np.abs(difference).max() / 2)
    return float(worst / max(np.ptp(a), 32))


def _within(sides: Array, longest: int) -> tuple[int, int]:
    width, height = np.maximum(np.round(sides * min(1, longest / sides.max())), 2)
    return int(width), int(height)


def _cut(picture: Image.Image, box: Array, size: tuple[int, int]) -> Array:
    left, top, right, bottom = box.clip(0, 1) * np.tile(picture.size, 2)
    part = picture.resize(size, Image.Resampling.BICUBIC, (left, top, right, bottom))
    return np.asarray(part, np.float32)


def _aligned_box(first: Image.Image, second: Image.Image) -> Array:
    """Where the first's left, top, right and bottom edges lie in the second, from 0 to 1.

    By Gauss-Newton steps from coarse to fine (Lucas and Kanade, 1981).
    """
    box = np.array([0.0, 0, 1, 1])
    for size in dict.fromkeys(_within(np.array(first.size), side) for side in _ALIGNING_SIDES):
        wanted, small = (p.resize(size, Image.Resampling.BILINEAR) for p in (first, second))
        target = np.asarray(wanted, np.float64)
        down, across = (g * n for g, n in zip(np.gradient(target), target.shape, strict=True))
        x, y = (np.arange(size[0]) + 0.5) / size[0], (np.arange(size[1])[:, None] + 0.5) / size[1]
        # How the picture changes with each edge, and with the exposure.
        terms = across * (1 - x), down * (1 - y), across * x, down * y, target, np.ones_like(target)
        inner = tuple(slice(n // 12, n - n // 12) for n in target.shape)
        design = np.stack([term[inner].ravel() for term in terms])
        solver = np.linalg.pinv(design @ design.T, 1e-9) @ design
        for _ in range(_STEPS):
            extent = tuple(box * np.tile(size, 2))
            moved = small.transform(size, Image.Transform.EXTENT, extent, Image.Resampling.BILINEAR)
            *edges, gain, _ = solver @ np.asarray(moved)[inner].ravel()
            box -= np.clip(np.array(edges) / max(gain, 0.1), -0.05, 0.05)
    return box
