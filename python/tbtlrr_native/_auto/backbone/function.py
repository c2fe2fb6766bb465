"""A backbone of the user's own, as a function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike
from PIL import Image

from ..._base import Array, from_tensor, real_array
from .network import Backbone, BackboneUnavailableError


@dataclass(frozen=True)
class Function(Backbone):
    """Takes a list of PIL images and returns a row for each. It is neither cached nor saved."""

    function: Callable[[list[Image.Image]], ArrayLike] | None = None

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
