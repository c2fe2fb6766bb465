"""What every kind of feature provides, and how a view is made of one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ..._base import Array


@dataclass(frozen=True)
class Features(ABC):
    """How prepared images become a tensor. Saved models store a subclass's name and fields."""

    reads_tokens: ClassVar[bool] = False  # The backbone's, in place of the pixels.

    @abstractmethod
    def tensor(self, images: Array, threads: int) -> Array:
        """(rows, n, tubes) in float32 and Fortran order. Each image is treated alone."""

    def fitted(self, sample: Array) -> "Features":
        """The same, for a kind that has something to learn from the images."""
        return self

    def along(self, tube_axis: str | None) -> "Features":
        """The same with this image axis along the tubes, for a kind that has the choice."""
        return self


@dataclass(frozen=True)
class Recipe:
    features: Features
    keep: int  # Singular values that get a coefficient: more see finer detail, and more noise.
    whitening: float = 1.0  # 1 embeds by Z itself, and 0 by the data that Z recovers.
    robust: bool = False  # Whether TRPCA cleans the images first.
    prior: float = 1.0  # Multiplies the view's weight.
