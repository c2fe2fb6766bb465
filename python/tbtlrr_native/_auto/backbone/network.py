"""What every backbone provides."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from PIL import Image

from ..._base import Array
from ..._io import sha256_of

IMAGENET_MEAN, IMAGENET_STD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


class BackboneUnavailableError(OSError):
    """Its packages or its weights cannot be had. The message says how to get them."""


@dataclass(frozen=True)
class Backbone(ABC):
    name: str
    sha256: str  # Of its weights; empty where they are unknown.

    side: ClassVar[int] = 448  # It can use pictures with up to about this many pixels a side.
    takes_batches: ClassVar[bool] = False  # If not, each thread gives it one picture at a time.

    def has_weights_of(self, other: "Backbone") -> bool:
        return self.sha256 == other.sha256

    def prepare(self) -> None:  # noqa: B027
        """Gets ready to give tokens, so that a failure happens once and not on every thread."""

    def vectors(self, tokens: Array) -> Array:
        """One row for each picture."""
        return tokens[:, 0]

    @abstractmethod
    def identity(self) -> str | None:
        """Names all that its vectors depend on but the picture. None keeps them from the cache."""

    @abstractmethod
    def tokens(self, pictures: list[Image.Image]) -> Array:
        """(pictures, tokens, features), from RGB pictures of any sizes."""


def standardised(
    picture: Image.Image,
    mean: tuple[float, ...] = IMAGENET_MEAN,
    std: tuple[float, ...] = IMAGENET_STD,
) -> Array:
    """(height, width, 3), scaled as the network was trained."""
    scaled = np.asarray(picture, np.float32) / 255
    return np.asarray((scaled - np.array(mean, np.float32)) / np.array(std, np.float32))


def file_sha256(path: Path) -> str:
    """It is computed again only if the file has been written since."""
    status = path.stat()
    return _sha256(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=1024)
def _sha256(path: Path, *_: int) -> str:
    return sha256_of(path)


def import_extra(module: str) -> Any:
    if module == "onnxruntime":  # It would report to its maker, and reads this as it loads.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        return import_module(module)
    except ImportError as error:
        if not isinstance(error, ModuleNotFoundError):
            raise BackboneUnavailableError(
                f"the backbone needs {module}, which is installed but does not load: {error}"
            ) from error
        raise BackboneUnavailableError(
            f"the backbone needs {module}: install tbtlrr-native with the extra [photos]"
        ) from error
