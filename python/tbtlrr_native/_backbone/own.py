"""A backbone of the user's own: an ONNX file, or a function."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageOps

from .._support import Array, from_tensor, real_array
from .network import Backbone, BackboneUnavailableError, file_sha256, standardised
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

    def identity(self) -> str:
        return f"onnx {self.sha256} {gpu_providers()}"

    def tokens(self, pictures: list[Image.Image]) -> Array:
        try:
            session = session_for(self.sha256, self._checked_path)
            return np.stack([_run(session, picture) for picture in pictures])[:, None]
        except BackboneUnavailableError:
            raise
        except Exception as error:  # ONNX Runtime's exceptions share no base of their own.
            raise ValueError(f"cannot run the backbone {self.name}: {error}") from error

    def _checked_path(self) -> str:
        if not Path(self.name).is_file() or file_sha256(Path(self.name)) != self.sha256:
            raise BackboneUnavailableError(
                f"the backbone {self.name} is missing or has changed. Give the file whose SHA-256 "
                f"is {self.sha256} with --backbone (load_model's backbone= in Python)"
            )
        return self.name


def _run(session: Any, picture: Image.Image) -> Array:
    wanted, *others = session.get_inputs()
    sizes = [size if isinstance(size, int) and size > 0 else None for size in wanted.shape]
    channels_last = len(sizes) == 4 and sizes[3] == 3 and sizes[1] != 3
    if (
        others
        or len(sizes) != 4
        or not (channels_last or sizes[1] in (3, None))
        or wanted.type not in _INPUT_TYPES
    ):
        found = ", ".join(f"{i.type} {i.shape}" for i in (wanted, *others))
        raise ValueError(f"it takes {found}, but it must take one batch of RGB images")
    height, width = (size or _USUAL_SIDE for size in (sizes[1:3] if channels_last else sizes[2:]))
    picture, dtype = ImageOps.fit(picture, (width, height)), _INPUT_TYPES[wanted.type]
    pixels = np.asarray(picture if dtype is np.uint8 else standardised(picture), dtype)
    batch = np.stack([pixels if channels_last else pixels.transpose(2, 0, 1)] * (sizes[0] or 1))
    output: Array = min(session.run(None, {wanted.name: batch}), key=np.ndim)[0]
    if output.ndim == 3:  # A map of features.
        return np.asarray(output.mean(axis=(1, 2) if not channels_last else (0, 1)))
    return output[0] if output.ndim == 2 else output  # Of tokens, the first stands for the image.


@dataclass(frozen=True)
class Function(Backbone):
    """Takes a list of PIL images and returns a row for each. It is neither cached nor saved."""

    function: Callable[[list[Image.Image]], ArrayLike] | None = field(
        default=None, metadata={"saved": False}
    )

    takes_batches: ClassVar[bool] = True

    def identity(self) -> None:
        return None

    def tokens(self, pictures: list[Image.Image]) -> Array:
        if self.function is None:
            raise BackboneUnavailableError(
                f"this model's backbone was the function {self.name}, which a file cannot hold. "
                "Give it again: load_model(path, backbone=function)"
            )
        rows = real_array("the backbone's result", from_tensor(self.function(pictures)))
        if rows.ndim < 2 or len(rows) != len(pictures) or rows.size == 0:
            raise ValueError(
                f"the backbone returned shape {rows.shape} for a list of {len(pictures)} "
                "pictures, but it must return a row for each"
            )
        return rows.reshape(len(rows), 1, -1)
