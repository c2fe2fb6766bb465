"""SigLIP (Zhai et al., 2023), which puts pictures and texts into one space."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..._base import Array, in_threads
from .cache import Cache, cache_folder
from .network import import_extra, standardised
from .official import Official
from .siglip_graph import PATCH, SIDE, TEXT_LENGTH, build_picture_graph, build_text_graph
from .transformer import patches_of
from .weights import SIGLIP, SIGLIP_TOKENIZER, checked

_HALF = (0.5, 0.5, 0.5)
_END = 1  # The token that ends a text, and pads it.


@dataclass(frozen=True)
class Siglip(Official):
    name: str = "siglip"
    sha256: str = SIGLIP.sha256

    def identity(self) -> str:
        return self._identity(SIGLIP, recipe=1)

    def prepare(self) -> None:
        self._session(SIGLIP, build_picture_graph)

    def tokens(self, pictures: list[Image.Image]) -> Array:
        session = self._session(SIGLIP, build_picture_graph)
        feeds = ({"patches": patches_of(pixels_of(picture), PATCH)} for picture in pictures)
        return np.concatenate([session.run(None, feed)[0] for feed in feeds])

    def read(self, texts: Sequence[str], cached: bool, threads: int) -> Array:
        """A vector for each text, to be compared with a picture's first token."""
        if not cached:
            return self._read(texts, threads)
        store, identity = Cache(cache_folder()), self.identity()
        keys = [hashlib.sha256(f"{identity} text {text!a}".encode()).digest() for text in texts]
        found = store.get(keys)
        if missing := {
            key: text for key, text in zip(keys, texts, strict=True) if key not in found
        }:
            new = dict(zip(missing, self._read([*missing.values()], threads), strict=True))
            store.put(new)
            found |= new
        return np.stack([found[key] for key in keys])

    def _read(self, texts: Sequence[str], threads: int) -> Array:
        numbers = [self.spelt(text) for text in texts]
        session = self._session(SIGLIP, build_text_graph)
        with self._opened(SIGLIP) as tensors:
            table = tensors.get_slice("text_model.embeddings.token_embedding.weight")
            rows = {n: table[n : n + 1] for each in numbers for n in each}

        def vector(index: int) -> Array:
            words = np.concatenate([rows[n] for n in numbers[index]])
            return np.asarray(session.run(None, {"words": words[None]})[0][0, 0])

        return np.stack(list(in_threads(vector, range(len(texts)), threads)))

    def spelt(self, text: str) -> list[int]:
        """The numbers of its tokens, padded as in training."""
        import_extra("tokenizers")  # Before any download.
        plain = text.replace("<", " ")  # Or "</s>" would be taken for the end.
        numbers = _tokenizer(checked(SIGLIP_TOKENIZER, self.folder)).encode(plain).ids
        if len(numbers) > TEXT_LENGTH:
            raise ValueError(
                f"{text!r} is too long for SigLIP: it has {len(numbers)} tokens, and the most is "
                f"{TEXT_LENGTH}, or about 40 words"
            )
        return [*numbers, *[_END] * (TEXT_LENGTH - len(numbers))]


def pixels_of(picture: Image.Image) -> Array:
    """The whole picture, squeezed to a square as in training."""
    square = picture.resize((SIDE, SIDE), Image.Resampling.BICUBIC, reducing_gap=3)
    return standardised(square, _HALF, _HALF)


@lru_cache(maxsize=1)
def _tokenizer(path: Path) -> Any:
    """The pinned file asks for no truncation and no padding."""
    tokenizer = import_extra("tokenizers").Tokenizer.from_file(str(path))
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer  # From 1.0 on.
