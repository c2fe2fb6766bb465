"""What every backbone provides."""

import hashlib
import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from PIL import Image

from .._support import Array

_MEAN = np.array([0.485, 0.456, 0.406], np.float32)
_SPREAD = np.array([0.229, 0.224, 0.225], np.float32)


class BackboneUnavailableError(OSError):
    """Its packages or its weights cannot be had. The message says how to get them."""


@dataclass(frozen=True)
class Backbone(ABC):
    """Saved models store a subclass's name and fields."""

    name: str
    sha256: str  # Of its weights; empty where they are unknown.

    side: ClassVar[int] = 448  # It can use pictures with up to about this many pixels a side.
    takes_batches: ClassVar[bool] = False  # If not, each thread gives it one picture at a time.

    @abstractmethod
    def identity(self) -> str | None:
        """Names all that its vectors depend on but the picture. None keeps them from the cache."""

    @abstractmethod
    def tokens(self, pictures: list[Image.Image]) -> Array:
        """(pictures, tokens, features), from RGB pictures of any sizes."""


def standardised(picture: Image.Image) -> Array:
    """(height, width, 3), scaled as networks trained on ImageNet expect."""
    result: Array = (np.asarray(picture, np.float32) / 255 - _MEAN) / _SPREAD
    return result


def file_sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while block := stream.read(1 << 22):
            digest.update(block)
    return digest.hexdigest()


def import_extra(module: str) -> Any:
    if module == "onnxruntime":  # It would report to its maker, and reads this as it loads.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        return import_module(module)
    except ImportError as error:
        raise BackboneUnavailableError(
            f"the backbone needs {module}: install tbtlrr-native with the extra [photos]"
        ) from error
