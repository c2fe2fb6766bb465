"""A collection of pictures that are decoded when they are needed, and on all threads."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike
from PIL import Image

from ..._base import Array, Frame, Pictures, Progress, Provenance, in_threads, require_memory
from ..image_set import UnreadableError, reading, shape_text
from .decoding import decode, orientation_of
from .frames import Page, brought_to, from_pillow, upright
from .identity import further_frames, picture_digest, provenance_of
from .sources import File

_KEPT_BYTES = 64_000_000  # Of decoded pixels, so that a small collection is decoded only once.
_SKIP_ADVICE = ". To go on without it, use --skip-unreadable (skip_unreadable=True)."


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    name: str
    source: File | Image.Image
    page: Page

    def frame(self, side: int) -> Frame:
        if isinstance(self.source, Image.Image):
            frame = upright(from_pillow(self.source), orientation_of(self.source))
        else:
            with self.source.open() as stream:
                frame = decode(stream, self.page, side)
        if not isinstance(frame, Image.Image) and not np.isfinite(frame).all():
            raise ValueError("it contains NaN or infinity")
        return frame


@contextmanager
def reading_picture(name: str, source: File | Image.Image) -> Iterator[None]:
    where: object = name
    if isinstance(source, File):
        where = source.path if source.member is None else source.path / name
    try:
        with reading(where):
            yield
    except UnreadableError as error:
        raise UnreadableError(error.name, error.reason, _SKIP_ADVICE) from error


@dataclass(eq=False)
class PictureFiles(Pictures):
    items: list[Item]
    image_shape: tuple[int, ...]
    dtype: np.dtype[Any]
    on_workers: bool = False
    decoded: dict[Item, Array] = field(default_factory=dict, repr=False)  # Shared with subsets.
    digests: dict[Item, bytes] = field(default_factory=dict, repr=False)  # Those already known.

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, indices: Array) -> "PictureFiles":
        return replace(self, items=[self.items[index] for index in indices])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"decoded": {}, "digests": {}}

    def like(self, image_shape: tuple[int, ...], dtype: DTypeLike) -> "PictureFiles":
        is_convertible = {np.dtype(dtype).name, self.dtype.name} == {"uint8", "uint16"}
        depth = np.dtype(dtype) if is_convertible else self.dtype
        if (image_shape, depth) == (self.image_shape, self.dtype):
            return self
        return replace(self, image_shape=image_shape, dtype=depth, decoded={})

    def by_form(self) -> list[tuple[Array, "PictureFiles"]]:
        """Those of each size, number of channels and depth, in that form, after their indices."""
        members: dict[tuple[tuple[int, ...], np.dtype[Any]], list[int]] = {}
        for index, page in enumerate(item.page for item in self.items):
            shape = (*page.size, *[page.channels] * (page.channels > 1))
            members.setdefault((shape, np.dtype(page.dtype)), []).append(index)
        return [
            (np.array(i), replace(self[np.array(i)], image_shape=shape, dtype=dtype, decoded={}))
            for (shape, dtype), i in members.items()
        ]

    def name(self, index: int) -> str:
        return self.items[index].name

    def pixels(self, threads: int, progress: Progress | None = None) -> Array:
        require_memory(
            math.prod(self.shape) * self.dtype.itemsize,
            f"Reading {len(self):,} pictures at {shape_text(self.image_shape)}",
            "Choose a smaller --size, or give AutoTBTLRR the folder, which it reads in parts.",
        )
        images = np.empty(self.shape, self.dtype)
        for index, image in enumerate(in_threads(self.image, self.items, threads)):
            images[index] = image
            if progress is not None:
                progress.step()
        return images

    def image(self, item: Item) -> Array:
        if (image := self.decoded.get(item)) is None:
            with reading_picture(item.name, item.source):
                frame = item.frame(2 * max(self.image_shape[:2]))
                rgb_only = item.page.starts_with_rgb and self.image_shape[2:] in ((), (3,))
                image = brought_to(frame, self.image_shape, self.dtype, rgb_only)
            if len(self.decoded) * image.nbytes < _KEPT_BYTES:
                self.decoded[item] = image
        return image

    def frame(self, index: int, side: int) -> Frame:
        item = self.items[index]
        with reading_picture(item.name, item.source):
            return item.frame(side)

    def further_frames(self, index: int) -> Iterator[Frame]:
        item = self.items[index]
        if isinstance(item.source, File):
            with reading_picture(item.name, item.source), item.source.open() as stream:
                yield from further_frames(stream, item.page)

    def provenance(self, index: int) -> Provenance:
        item = self.items[index]
        if not isinstance(item.source, File):
            return Provenance()
        with reading_picture(item.name, item.source), item.source.open() as stream:
            return provenance_of(stream, item.page)

    def picture_digest(self, index: int) -> bytes | None:
        """A hash that its file's metadata do not change. None where `digest` is of its pixels."""
        item = self.items[index]
        if not isinstance(item.source, File) or item.page.follows_another:
            return None
        with reading_picture(item.name, item.source), item.source.open() as stream:
            return picture_digest(stream, item.page)

    def extent(self, index: int) -> tuple[int, int, int]:
        item = self.items[index]
        with reading_picture(item.name, item.source):
            return *item.page.size, item.source.size() if isinstance(item.source, File) else 0

    def digest(self, index: int) -> bytes | None:
        return self.digests.get(self.items[index]) or self.snapshot(index)[0]

    def snapshot(self, index: int) -> tuple[bytes | None, "PictureFiles"]:
        item = self.items[index]
        # Hashing a whole stack for each of its pages would take longer than decoding them.
        if isinstance(item.source, Image.Image) or item.page.follows_another:
            return None, replace(self, items=[item])
        with reading_picture(item.name, item.source), item.source.open() as stream:
            content = stream.read()
        held = replace(item, source=replace(item.source, content=content))
        return hashlib.sha256(content).digest(), replace(self, items=[held])
