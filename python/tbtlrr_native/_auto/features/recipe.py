"""What every kind of feature provides, how a view is made of one, and the plainest kinds."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ..._base import Array, Layout
from .preparation import Preparation


@dataclass(frozen=True)
class Features(ABC):
    """How prepared images become a tensor."""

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


@dataclass(frozen=True)
class Plain(Features):
    """The values as they are: a table's rows, or the images that the paper's method sees."""

    tube_axis: str | None = None

    def tensor(self, images: Array, threads: int) -> Array:
        return Layout(images.shape[1:], self.tube_axis).arrange(images)

    def along(self, tube_axis: str | None) -> Features:
        return replace(self, tube_axis=tube_axis)


@dataclass(frozen=True)
class Uncentred(Features):
    """A table's rows about their own origin, through which subspaces pass."""

    origin: Array = field(compare=False)  # Where the row of zeros lies, once it is prepared.

    @classmethod
    def after(cls, preparation: Preparation) -> "Uncentred":
        assert preparation.centre is not None
        zero = preparation.scaling.apply(np.zeros(1), np.float64)
        return cls(((zero - preparation.centre) / preparation.radius).clip(-1e6, 1e6))

    def tensor(self, images: Array, threads: int) -> Array:
        # The last column is 1, and 0 in a blank row.
        return np.asarray(images[:, :-1] - images[:, -1:] * self.origin, np.float32)[None].T
