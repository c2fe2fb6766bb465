"""A table's rows about their own origin, through which subspaces pass."""

from dataclasses import dataclass, field

import numpy as np

from ..._base import Array
from .preparation import Preparation
from .recipe import Features


@dataclass(frozen=True)
class Uncentred(Features):
    origin: Array = field(compare=False)  # Where the row of zeros lies, once it is prepared.

    @classmethod
    def after(cls, preparation: Preparation) -> "Uncentred":
        assert preparation.centre is not None
        zero = preparation.scaling.apply(np.zeros(1), np.float64)
        return cls(((zero - preparation.centre) / preparation.radius).clip(-1e6, 1e6))

    def tensor(self, images: Array, threads: int) -> Array:
        # The last column is 1, and 0 in a blank row.
        return np.asarray(images[:, :-1] - images[:, -1:] * self.origin, np.float32)[None].T
