"""A backbone's tokens, with its layers along the tubes."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ..._base import Array
from ..graph import unit_vectors
from .recipe import Features


@dataclass(frozen=True)
class Tokens(Features):
    gains: tuple[float, ...]  # For each of the backbone's tokens. 0 leaves one out.
    centre: Array | None = field(default=None, compare=False)

    reads_tokens: ClassVar[bool] = True

    def fitted(self, sample: Array) -> Features:
        return replace(self, centre=_unit_tokens(sample).mean(axis=0))

    def tensor(self, images: Array, threads: int) -> Array:
        # What all the images share would otherwise be most of every cosine.
        centred = _unit_tokens(_unit_tokens(images) - self.centre)
        tubes = [gain * centred[:, token] for token, gain in enumerate(self.gains) if gain]
        return np.stack(tubes).astype(np.float32).T


@dataclass(frozen=True)
class PlainTokens(Features):
    """Every token at unit length, and not centred."""

    reads_tokens: ClassVar[bool] = True

    def tensor(self, images: Array, threads: int) -> Array:
        return np.asfortranarray(_unit_tokens(images).transpose(2, 0, 1), np.float32)


def _unit_tokens(tokens: Array) -> Array:
    return unit_vectors(tokens.reshape(-1, tokens.shape[2])).reshape(tokens.shape)
