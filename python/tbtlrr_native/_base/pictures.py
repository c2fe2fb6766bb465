"""Images that stay in their files, each at its own size, until they are asked for."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike
from PIL import Image

from .types import Array

Frame: TypeAlias = Image.Image | Array  # 8-bit grey or RGB; or values that those cannot hold.
FULL_SIDE = 2**16  # A side that no picture is reduced to.


class Provenance(NamedTuple):
    """What a file shows of where it came from."""

    bits: int = 8  # Of each value.
    has_camera_tags: bool = False
    is_lossy: bool = False
    quantization: dict[int, list[int]] | None = None  # A JPEG's tables.


class Pictures(ABC):
    """Stands in for the array of all of them, which `pixels` would give."""

    image_shape: tuple[int, ...]
    dtype: np.dtype[Any]
    on_workers: bool  # Whether Dask's workers are to do the decoding.

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def __getitem__(self, indices: Array) -> "Pictures": ...

    @abstractmethod
    def pixels(self, threads: int) -> Array:
        """All of them, brought to one shape."""

    @abstractmethod
    def like(self, image_shape: tuple[int, ...], dtype: DTypeLike) -> "Pictures":
        """The same pictures, to be brought to another shape and depth."""

    @abstractmethod
    def frame(self, index: int, side: int) -> Frame:
        """One in its own proportions. A large one may be reduced, but not below `side` pixels."""

    @abstractmethod
    def further_frames(self, index: int) -> Iterator[Frame]:
        """What else one's file shows, as an animation does."""

    @abstractmethod
    def provenance(self, index: int) -> Provenance: ...

    @abstractmethod
    def snapshot(self, index: int) -> tuple[bytes | None, "Pictures"]:
        """A hash of one's file, if that stands for it; and it alone, held in those very bytes."""

    @abstractmethod
    def digest(self, index: int) -> bytes | None:
        """`snapshot`'s hash, without reading the file if it is known."""

    @abstractmethod
    def extent(self, index: int) -> tuple[int, int, int]:
        """One's own height and width, and the bytes of its file, or 0."""

    @abstractmethod
    def name(self, index: int) -> str: ...

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self), *self.image_shape

    @property
    def ndim(self) -> int:
        return len(self.shape)


Stack: TypeAlias = Array | Pictures


def pixels_of(images: Stack, threads: int = 1) -> Array:
    return images.pixels(threads) if isinstance(images, Pictures) else images


def frame_of(images: Stack, index: int, side: int) -> Frame:
    return images.frame(index, side) if isinstance(images, Pictures) else images[index]


def digest_of(images: Stack, index: int) -> bytes:
    """What one image is known by: the SHA-256 of its file, or else of its pixels."""
    if isinstance(images, Pictures) and (digest := images.digest(index)) is not None:
        return digest
    pixels = np.ascontiguousarray(frame_of(images, index, FULL_SIDE))
    return hashlib.sha256(f"{pixels.shape} {pixels.dtype}".encode() + pixels.tobytes()).digest()
