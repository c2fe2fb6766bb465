"""A few numbers for each image, which survive resizing, compression and a small shift."""

import hashlib

import numpy as np
from PIL import Image

from ..._base import Array, Scaling, blank_rows
from ..._io import filtered

_SIDE = 64
# Spatial frequencies along each side. More tell look-alikes apart, and lose shifted copies.
_BRIGHTNESS, _COLOUR = 10, 4
_LEAST_COARSE = 0.1  # With less of its contrast at those frequencies, only exact copies match.
_LEVELS = [0, _BRIGHTNESS**2, _BRIGHTNESS**2 + _COLOUR**2]  # Where each block begins with its mean.
_TURNS = {
    4: Image.Transpose.TRANSPOSE,
    2: Image.Transpose.FLIP_TOP_BOTTOM,
    1: Image.Transpose.FLIP_LEFT_RIGHT,
}


def sketches_of(images: Array, threads: int = 1) -> Array:
    """Of prepared images: unit vectors. Rows and tiny images get a hash, and so no near-copies."""
    if images.ndim == 2 or min(images.shape[1:3]) < 8:
        flat = blank_rows(images.reshape(len(images), -1))
        return np.asarray(np.array([_digest(row) for row in images]) * ~flat[:, None])
    channels = images.reshape(*images.shape[:3], -1)
    down, across = _cosines(images.shape[1]), _cosines(images.shape[2])
    spectra = np.moveaxis(filtered(channels, down, across, Scaling(0, 1), threads), 3, 1)
    spectrum = spectra.mean(axis=1)
    contrast = np.square(spectrum).sum(axis=(1, 2)) - spectrum[:, 0, 0] ** 2
    step = 1 + 2 * (min(images.shape[1:3]) // _SIDE)  # Odd, so that it sees a fine stripe.
    some = channels[:, ::step, ::step]
    grey = sum(some[..., channel] for channel in range(some.shape[3])) / np.float32(some.shape[3])
    weights = np.maximum(np.hypot(*np.mgrid[:_BRIGHTNESS, :_BRIGHTNESS]), 1) ** 0.5
    weights[0, 0] = 0.01  # Exposure hardly counts.
    tints = np.zeros((len(images), 2, _COLOUR, _COLOUR))
    if channels.shape[3] == 3:
        tints = (spectra[:, ::2] - spectrum[:, None])[..., :_COLOUR, :_COLOUR]
        tints = tints * weights[:_COLOUR, :_COLOUR].clip(0.25)
    rows = np.hstack([part.reshape(len(images), -1) for part in (spectrum * weights, tints)])
    for index in np.flatnonzero(contrast + 1e-6 < _LEAST_COARSE * np.var(grey, axis=(1, 2))):
        rows[index] = np.random.default_rng(_digest(images[index])).normal(size=rows.shape[1])
    rows[:, 0] += 1e-9  # So that a black image has a direction.
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True), np.float16)


def are_blank(sketches: Array) -> Array:
    """Whether each image is of one flat colour."""
    if sketches.dtype.kind != "f":
        return np.asarray(~sketches.any(axis=1))
    return np.asarray(np.abs(np.delete(sketches, _LEVELS, axis=1)).max(axis=1) < 5e-4)


def turned_picture(picture: Image.Image, turn: int) -> Image.Image:
    """One of the eight ways to mirror and turn it, numbered by the bits of `_TURNS`."""
    for bit, operation in _TURNS.items():
        picture = picture.transpose(operation) if turn & bit else picture
    return picture


def turned_sketches(sketch: Array) -> Array:
    """A row for each of `turned_picture`'s turns. Mirroring negates the odd frequencies."""
    rows = []
    for turn in range(8):
        parts = []
        for spectrum in _spectra(sketch):
            signs = (-1) ** np.arange(len(spectrum))
            turned = spectrum.T if turn & 4 else spectrum
            turned = turned * signs[:, None] if turn & 2 else turned
            parts.append((turned * signs if turn & 1 else turned).ravel())
        rows.append(np.concatenate(parts))
    return np.array(rows, np.float32)


def turn_invariant(sketches: Array) -> Array:
    """Shorter sketches, which mirroring and turning leave as they are."""
    parts = []
    for spectra in _spectra(sketches):
        down, across = np.triu_indices(spectra.shape[1])
        parts.append(np.hypot(spectra[:, down, across], spectra[:, across, down]))
    rows = np.hstack(parts)
    return rows[:, rows.any(axis=0)]  # Grey images have no tints.


def _spectra(sketches: Array) -> list[Array]:
    """The square blocks of brightness and of the two tints."""
    parts = np.split(sketches.astype(np.float32), _LEVELS[1:], axis=-1)
    sides = _BRIGHTNESS, _COLOUR, _COLOUR
    return [part.reshape(*part.shape[:-1], n, n) for part, n in zip(parts, sides, strict=True)]


def sketch_of_picture(picture: Image.Image) -> Array:
    small = picture.resize((_SIDE, _SIDE), Image.Resampling.BOX)
    return np.asarray(sketches_of(np.asarray(small, np.float32)[None] / 255)[0])


def _cosines(size: int) -> Array:
    """The first rows of the DCT, scaled so that the result does not depend on `size`."""
    frequencies = np.arange(_BRIGHTNESS)[:, None]
    rows = np.cos(np.pi * frequencies * (np.arange(size) + 0.5) / size) * np.where(
        frequencies, 2**0.5, 1
    )
    return np.asarray(rows * (frequencies < size) / size, np.float32)


def _digest(values: Array) -> Array:
    return np.frombuffer(hashlib.blake2b(values.tobytes(), digest_size=16).digest(), np.uint64)
