"""Runs a backbone over images, on all threads and through the cache."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from ..._base import Array, Pictures, Progress, Stack, frame_of, in_threads, take
from ..._io import as_photograph
from ..copies import sketch_of_picture
from .best import BEST, Best, joined
from .cache import Cache, cache_folder
from .dinov2 import DINOV2_GRIDS, Dinov2
from .function import Function
from .network import Backbone
from .onnx_file import OnnxFile

BackboneOption: TypeAlias = str | PathLike[str] | Callable[[list[Image.Image]], ArrayLike]
EMBEDDING_RUN = 64  # Images between two reports of progress, and two writes to the cache.
_BATCH = 16


def backbone_from(option: BackboneOption, size: tuple[int, int] | None = None) -> Backbone:
    backbone = _backbone_from(option, size)
    if size and not isinstance(backbone, OnnxFile):
        raise ValueError("backbone_size is given, but it applies only to an ONNX file")
    return backbone


def _backbone_from(option: BackboneOption, size: tuple[int, int] | None) -> Backbone:
    if callable(option):
        return Function(getattr(option, "__name__", type(option).__name__), "", option)
    if isinstance(option, str) and option in DINOV2_GRIDS:
        return Dinov2(option)
    if isinstance(option, str) and option == BEST:
        return Best()
    if isinstance(option, str | PathLike):
        path = Path(option).absolute()
        if option and path.is_dir():
            return Dinov2(folder=str(path))
        if path.is_file():
            return OnnxFile.at(path, size)
    raise ValueError(
        f"backbone is {option!r}, but it must be 'best', 'dinov2', 'dinov2-fast', 'dinov2-fine', "
        "an existing ONNX file, a folder with DINOv2's weights, or a function"
    )


@dataclass(frozen=True)
class Embedder:
    backbone: Backbone
    cached: bool = True

    def of(self, images: Stack, indices: Array, threads: int, progress: Progress) -> Array:
        """`run`'s records, computed by Dask's workers where the images are theirs."""
        progress.stage("embedding", len(indices), " images")
        return take(images, indices, self.run, threads, progress, EMBEDDING_RUN)

    def run(self, images: Stack, threads: int) -> Array:
        """For each image, its "tokens" (tokens, features) and its "sketch"."""
        if self.cached and isinstance(self.backbone, Best):
            parts = [Embedder(network).run(images, threads) for network in self.backbone.networks]
            return _as_records(joined([part["tokens"] for part in parts]), parts[0]["sketch"])
        every, identity = range(len(images)), self.backbone.identity()
        if identity is None or not self.cached:
            return np.stack(list(self._compute(images, threads)))

        def key_of(digest: bytes) -> bytes:
            return hashlib.sha256(identity.encode() + digest).digest()

        def looked_up(index: int) -> bytes:
            known = images.digest(index) if isinstance(images, Pictures) else None
            return key_of(known or self._snapshot(images, index)[0])

        def computed(index: int) -> tuple[int, bytes, Array]:
            digest, alone = self._snapshot(images, index)  # The file may have been saved over.
            return index, key_of(digest), self._records([self._picture(alone, 0)])[0]

        store, new = Cache(cache_folder()), {}
        keys = list(in_threads(looked_up, every, threads))
        found = store.get(keys)
        try:
            while missing := {key: i for i, key in enumerate(keys) if key not in found}:
                self.backbone.prepare()
                for index, key, record in in_threads(computed, list(missing.values()), threads):
                    keys[index] = key
                    found[key] = new[key] = record
        finally:  # So that Ctrl-C loses nothing.
            store.put(new)
        return np.stack([found[key] for key in keys])

    def _picture(self, images: Stack, index: int) -> Image.Image:
        return as_photograph(frame_of(images, index, self.backbone.side))

    def _snapshot(self, images: Stack, index: int) -> tuple[bytes, Stack]:
        """A hash of one image's content, and a stack of just that content."""
        if isinstance(images, Pictures):
            digest, alone = images.snapshot(index)
            if digest is not None:
                return digest, alone
        picture = self._picture(images, index)
        digest = hashlib.sha256(repr(picture.size).encode() + picture.tobytes()).digest()
        return digest, np.asarray(picture)[None]

    def _compute(self, images: Stack, threads: int) -> Iterator[Array]:
        picture, every = partial(self._picture, images), range(len(images))
        self.backbone.prepare()
        if not self.backbone.takes_batches:
            return in_threads(lambda index: self._records([picture(index)])[0], every, threads)
        # A user's function may not be safe on several threads.
        parts = (every[start : start + _BATCH] for start in range(0, len(every), _BATCH))
        batches = (self._records(list(in_threads(picture, part, threads))) for part in parts)
        return chain.from_iterable(batches)

    def _records(self, pictures: list[Image.Image]) -> Array:
        sketches = np.array([sketch_of_picture(picture) for picture in pictures])
        tokens = self.backbone.tokens(pictures)
        if not np.isfinite(tokens).all():
            raise ValueError(f"the backbone {self.backbone.name} returned NaN or infinity")
        return _as_records(tokens, sketches)


def _as_records(tokens: Array, sketches: Array) -> Array:
    fields = [("tokens", "<f4", tokens.shape[1:]), ("sketch", "<f2", sketches.shape[1:])]
    return np.array(list(zip(tokens, sketches, strict=True)), fields)
