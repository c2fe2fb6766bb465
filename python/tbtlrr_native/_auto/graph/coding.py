"""Unit vectors on a grid of whole numbers, so that a byte stores each coordinate exactly."""

import numpy as np

from ..._base import Array

_LEVELS = 63  # On each side of 0. Fewer make a smaller file, and noisier cosines.


def to_codes(rows: Array) -> Array:
    peaks = np.maximum(rows.max(axis=1, initial=0), -rows.min(axis=1, initial=0))[:, None]
    scaled = rows * (_LEVELS / np.where(peaks > 1e-30, peaks, np.inf)).astype(np.float32)
    return np.asarray(np.rint(scaled, out=scaled), np.int8)


def from_codes(codes: Array) -> Array:
    """Every step is exact or correctly rounded, so all machines get the same bits."""
    lengths = np.sqrt(np.einsum("ij,ij->i", codes, codes, dtype=np.int32).clip(min=1))
    return np.asarray(codes / lengths.astype(np.float32)[:, None])
