"""A backbone of the user's own, as an ONNX file."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from ..._base import Array
from .network import (
    IMAGENET_MEAN,
    IMAGENET_STD,
    Backbone,
    BackboneUnavailableError,
    file_sha256,
    import_extra,
    standardised,
)
from .onnx_output import vector_of
from .runtime import gpu_providers, session_for

_USUAL_SIDE = 224
_INPUT_TYPES = {
    "tensor(float)": np.float32,
    "tensor(float16)": np.float16,
    "tensor(uint8)": np.uint8,
}


@dataclass(frozen=True)
class OnnxFile(Backbone):
    """`name` is the file's path."""

    size: tuple[int, int] | None = None  # Height and width, where the graph leaves them open.
    mean: tuple[float, ...] = IMAGENET_MEAN
    std: tuple[float, ...] = IMAGENET_STD
    finds_layout: bool = False  # Whether the output's shape decides how it is read.

    @classmethod
    def at(cls, path: Path, size: tuple[int, int] | None) -> "OnnxFile":
        settings = _settings_beside(path) | ({"size": size} if size else {})
        return cls(str(path), _network_sha256(path), **settings, finds_layout=True)

    def has_weights_of(self, other: Backbone) -> bool:
        # A version 2 model file records the graph alone, without any external weights.
        return other.sha256 in (self.sha256, file_sha256(Path(self.name)))

    def identity(self) -> str:
        reading = self.size, self.mean, self.std, self.finds_layout
        digest = _network_sha256(Path(self.name)) if Path(self.name).is_file() else self.sha256
        return f"onnx {self.sha256} {digest} {reading} {gpu_providers()}"

    def tokens(self, pictures: list[Image.Image]) -> Array:
        path = Path(self.name)
        if not (path.is_file() and OnnxFile(self.name, _network_sha256(path)).has_weights_of(self)):
            raise BackboneUnavailableError(
                f"the backbone {self.name} is missing or has changed. Give the file whose SHA-256 "
                f"is {self.sha256} with --backbone (load_model's backbone= in Python)"
            )
        try:
            session = session_for(_network_sha256(path), lambda: self.name)
            return np.stack([self._run(session, picture) for picture in pictures])[:, None]
        except BackboneUnavailableError:
            raise
        except Exception as error:  # ONNX Runtime's exceptions share no base of their own.
            raise ValueError(f"cannot run the backbone {self.name}: {error}") from error

    def _run(self, session: Any, picture: Image.Image) -> Array:
        wanted, *others = session.get_inputs()
        sizes = [size if isinstance(size, int) and size > 0 else None for size in wanted.shape]
        channels_last = len(sizes) == 4 and sizes[3] == 3 and sizes[1] != 3
        is_rgb = len(sizes) == 4 and (channels_last or sizes[1] in (3, None))
        if others or not is_rgb or wanted.type not in _INPUT_TYPES:
            found = ", ".join(f"{i.type} {i.shape}" for i in (wanted, *others))
            raise ValueError(f"it takes {found}, but it must take one batch of RGB images")
        fixed, given = sizes[1:3] if channels_last else sizes[2:], self.size or (_USUAL_SIDE,) * 2
        height, width = (own or side for own, side in zip(fixed, given, strict=True))
        picture, dtype = ImageOps.fit(picture, (width, height)), _INPUT_TYPES[wanted.type]
        scaled = picture if dtype is np.uint8 else standardised(picture, self.mean, self.std)
        pixels = np.asarray(scaled, dtype)
        batch = np.stack([pixels if channels_last else pixels.transpose(2, 0, 1)] * (sizes[0] or 1))
        try:
            outputs = session.run(None, {wanted.name: batch})
        except Exception as error:
            if all(fixed):
                raise
            raise ValueError(
                f"it leaves its input's size open, and failed at {height}x{width}. Give another "
                f"with --backbone-size (backbone_size= in Python). {error}"
            ) from error
        return vector_of(outputs, len(batch), (height, width), channels_last, self.finds_layout)


def _network_sha256(path: Path) -> str:
    """Of the graph, and of the files beside it that hold its weights."""
    graph = file_sha256(path)
    external = [path.parent / name for name in _external_files(path, graph)]
    if missing := [file for file in external if not file.is_file()]:
        raise BackboneUnavailableError(
            f"{path} keeps its weights in {missing[0]}, which is missing"
        )
    digests = " ".join([graph, *map(file_sha256, external)])
    return hashlib.sha256(digests.encode()).hexdigest() if external else graph


@lru_cache(maxsize=16)
def _external_files(path: Path, _: str) -> list[str]:
    onnx = import_extra("onnx")

    def locations(message: Any) -> Iterator[str]:
        if isinstance(message, onnx.TensorProto):
            yield from (entry.value for entry in message.external_data if entry.key == "location")
            return
        for field, value in message.ListFields():
            if field.message_type is not None:
                for inner in [value] if hasattr(value, "ListFields") else value:
                    yield from locations(inner)

    with suppress(Exception):  # Then it is not in ONNX's own format, and the runtime is the judge.
        return sorted(set(locations(onnx.load_from_string(path.read_bytes()))))
    return []


def _settings_beside(path: Path) -> dict[str, Any]:
    """From the JSON files that transformers and timm write, here or above a folder `onnx`."""
    found: dict[str, Any] = {}
    for folder in [path.parent.parent] * (path.parent.name == "onnx") + [path.parent]:
        for file in (folder / "config.json", folder / "preprocessor_config.json"):
            try:
                config = json.loads(file.read_bytes()) if file.is_file() else {}
                for part in (config, config.get("vision_config"), config.get("pretrained_cfg")):
                    found |= _settings_in(part or {})
            except (ValueError, TypeError, AttributeError, KeyError) as error:
                raise ValueError(f"cannot read {file}, beside the backbone ({error})") from error
    return found


def _settings_in(config: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    keys = ["crop_size"] * config.get("do_center_crop", True) + ["size", "image_size", "input_size"]
    if size := next((config[key] for key in keys if config.get(key)), None):
        if isinstance(size, dict):
            size = size.get("shortest_edge") or (size["height"], size["width"])
        found["size"] = tuple(np.broadcast_to(np.ravel(size)[-2:], 2).astype(int).tolist())
    for name, neutral in (("mean", 0.0), ("std", 1.0)):
        values = config.get(f"image_{name}", config.get(name))
        values = values if config.get("do_normalize", True) else neutral
        if values is not None:
            found[name] = tuple(np.broadcast_to(values, 3).astype(float).tolist())
    return found
