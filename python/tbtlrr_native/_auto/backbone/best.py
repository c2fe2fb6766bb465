"""DINOv2 and SigLIP together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from PIL import Image

from ..._base import Array, check_choice
from ..graph import unit_vectors
from .dinov2 import Dinov2
from .dinov2_graph import WIDTH
from .network import Backbone
from .official import Official
from .siglip import Siglip
from .siglip_graph import PATCH_LAYERS
from .weights import DINOV2, SIGLIP

BEST = "best"
SIGLIP_TOKEN = 2  # The one that is comparable with texts. DINOv2's two come before it.
_SHA256 = f"{DINOV2.sha256} {SIGLIP.sha256}"


@dataclass(frozen=True)
class Best(Official):
    name: str = BEST
    sha256: str = _SHA256

    n_tokens: ClassVar[int] = SIGLIP_TOKEN + 1 + len(PATCH_LAYERS)

    def __post_init__(self) -> None:
        check_choice("the backbone's SHA-256", self.sha256, (_SHA256,))

    @property
    def siglip(self) -> Siglip:
        return Siglip(folder=self.folder)

    @property
    def networks(self) -> tuple[Backbone, ...]:
        return Dinov2(folder=self.folder), self.siglip

    def identity(self) -> None:
        return None  # Each network has its own, so the default's cached vectors serve here too.

    def prepare(self) -> None:
        for network in self.networks:
            network.prepare()

    def tokens(self, pictures: list[Image.Image]) -> Array:
        return joined([network.tokens(pictures) for network in self.networks])

    def vectors(self, tokens: Array) -> Array:
        parts = tokens[:, 0, :WIDTH], tokens[:, SIGLIP_TOKEN]
        return np.hstack([unit_vectors(part) for part in parts])


def joined(parts: Sequence[Array]) -> Array:
    """Several networks' (pictures, tokens, features), the narrower ones padded with zeros."""
    width = max(part.shape[2] for part in parts)
    padded = [np.pad(part, ((0, 0), (0, 0), (0, width - part.shape[2]))) for part in parts]
    return np.concatenate(padded, axis=1)
