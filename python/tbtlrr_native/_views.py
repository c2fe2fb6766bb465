"""A view is one feature tensor of the images, embedded by the solver's coefficients."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _core
from ._basis import to_basis, to_transform
from ._convergence import read_summary
from ._images import Layout
from ._preprocess import reduce, smooth
from ._types import Array


@dataclass(frozen=True)
class Features:
    """How prepared images become a tensor. Saved models store these fields."""

    # "gradients"; "pixels", to unit length; "levels", about mid-grey; or "plain", as they are.
    kind: str
    gamma: float = 0.5
    cells: int = 0
    bins: int = 0
    contrast_floor: float | None = None
    smoothing: float = 0.0
    tube_axis: str | None = None

    def tensor(self, images: Array, threads: int) -> Array:
        if self.kind == "plain":
            return Layout(images.shape[1:], self.tube_axis).arrange(images)
        if self.smoothing:
            images = smooth(images, self.smoothing)
        if self.kind == "gradients":
            images = reduce(images, 64)
            n, height, _, channels = images.shape
            recipe = self.cells, self.bins, self.gamma, self.contrast_floor
            rows = images.reshape(n, height, -1).T
            return _core.gradient_features(rows, channels, *recipe, threads)
        pixels = reduce(images, 32)
        if self.kind == "levels":
            pixels = pixels - np.float32(0.5)
        else:
            rows = pixels.reshape(len(pixels), -1) ** np.float32(self.gamma)
            pixels = unit_vectors(rows).reshape(pixels.shape)
        return Layout(pixels.shape[1:], self.tube_axis).arrange(pixels)


@dataclass(frozen=True)
class Recipe:
    features: Features
    keep: int  # Singular values that get a coefficient.
    whitening: float = 1.0  # 1 embeds by Z itself, and 0 by the data that Z recovers.
    robust: bool = False  # Whether TRPCA cleans the images first.
    prior: float = 1.0  # Multiplies the view's weight.


_COARSE = Features("gradients", cells=8, bins=12)
_FINE = Features("gradients", gamma=0.25, cells=16, bins=8, contrast_floor=0.1)
IMAGE_VIEWS = {
    "outline": Recipe(_COARSE, 300),
    "shape": Recipe(_COARSE, 900),
    "texture": Recipe(_FINE, 900),
    # Pixels also split cleanly by lighting, so their graph has to be clearly better to lead.
    "pixels": Recipe(Features("pixels"), 900, prior=0.2),
}
TABLE_VIEWS = {
    "principal": Recipe(Features("plain"), 300, whitening=0.0),
    "balanced": Recipe(Features("plain"), 300, whitening=0.5),
    "whitened": Recipe(Features("plain"), 300),
}


def _denoised(prefix: str, name: str) -> Recipe:
    robust, recipe = prefix == "robust", IMAGE_VIEWS[name]
    if name == "pixels":
        # Roots would magnify the noise in dark pixels, and weak directions hold little else.
        features = Features("levels", smoothing=0.5)
        return Recipe(features, 300, 1.0, True) if robust else Recipe(features, 150, 0.5)
    features = replace(recipe.features, gamma=0.5, smoothing=0.5 if robust else 1.0)
    return Recipe(features, recipe.keep, robust=robust)


DENOISED_VIEWS = {
    f"{prefix} {name}": _denoised(prefix, name)
    for prefix in ("smoothed", "robust")
    for name in IMAGE_VIEWS
}


def unit_vectors(rows: Array) -> Array:
    """Each row is treated alone, so that its result does not depend on its batch."""
    lengths = np.sqrt(np.square(rows, dtype=np.float64).sum(axis=1, keepdims=True))
    result: Array = rows / np.where(lengths > 1e-30, lengths, np.inf).astype(rows.dtype)
    return result


@dataclass(frozen=True)
class Embedding:
    """The linear map under which the inner products of images are the entries of Z."""

    basis: str | Array
    directions: Array
    ranks: Array

    def apply(self, tensor: Array, threads: int) -> Array:
        """Unit vectors in rows. The last coordinate is for images with no features at all."""
        transform, ranks = to_transform(self.basis), self.ranks.tolist()
        rows = _core.project(tensor, transform, self.directions[:, :, None], ranks, threads)
        vectors = unit_vectors(rows[:, :, 0].T)
        return np.column_stack([vectors, ~vectors.any(axis=1)])


@dataclass(frozen=True)
class Solved:
    """The solver's answer for one tensor."""

    answer: dict[str, Any]

    @classmethod
    def fit(cls, tensor: Array, keep: int, beta: float | None, threads: int) -> "Solved":
        return cls(_core.fit_projection(tensor, to_transform("learned"), keep, beta, threads))

    @property
    def beta(self) -> float:
        return float(self.answer["beta"])

    @property
    def history(self) -> dict[str, Array]:
        return read_summary(self.answer["summary"], "A view's solver", "Try another beta.")[1]

    def embedding(self, whitening: float) -> Embedding:
        gains = np.sqrt(self.answer["coefficients"]) / np.power(self.answer["sigma"], whitening)
        gains /= gains.max(initial=1e-300)
        directions = self.answer["directions"][:, :, 0] * gains.astype(np.float32)
        return Embedding(
            to_basis(self.answer["transform"]), directions, np.array(self.answer["ranks"])
        )
