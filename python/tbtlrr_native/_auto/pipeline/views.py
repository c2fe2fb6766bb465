"""Step 2: which views are candidates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ... import algebra
from ..._base import Array, has_colour, is_auto
from ..backbone import Best, Dinov2
from ..features import (
    COLOUR_VIEWS,
    DENOISED_VIEWS,
    DINOV2_VIEWS,
    IMAGE_VIEWS,
    OWN_BACKBONE_VIEWS,
    SIGLIP_VIEWS,
    TABLE_VIEWS,
    Pixels,
    Recipe,
    looks_noisy,
    looks_spiky,
    plain_counterpart,
)
from .landmarks import Landmarks
from .settings import SUBSPACES, Settings

_SAMPLE_VALUES = 1_000_000  # Enough to judge the noise, the colour and the tube axis by.


@dataclass(frozen=True)
class ViewChoice:
    recipes: dict[str, Recipe]
    tube_axis: str | None = None
    tries_subspaces: bool = False

    @property
    def names(self) -> list[str]:
        return [*self.recipes, *[SUBSPACES] * self.tries_subspaces]

    @property
    def denoises(self) -> bool:
        return any(name in DENOISED_VIEWS for name in self.recipes)


def backbone_views(settings: Settings) -> dict[str, Recipe]:
    if settings.embedder is None:
        return {}
    if isinstance(settings.embedder.backbone, Best):
        return DINOV2_VIEWS | SIGLIP_VIEWS
    return DINOV2_VIEWS if isinstance(settings.embedder.backbone, Dinov2) else OWN_BACKBONE_VIEWS


def known_views(image_shape: tuple[int, ...], settings: Settings) -> dict[str, Recipe]:
    if len(image_shape) == 1:
        # Named alone, "subspaces" needs a usual view to estimate the count.
        return TABLE_VIEWS | {SUBSPACES: TABLE_VIEWS["whitened"]}
    colour = COLOUR_VIEWS if image_shape[2:] == (3,) else {}
    return IMAGE_VIEWS | colour | DENOISED_VIEWS | backbone_views(settings)


def choose_views(
    landmarks: Landmarks, known: Mapping[str, Recipe], settings: Settings
) -> ViewChoice:
    pixels, names, axis = landmarks.pixels, settings.view_names(known), None
    if pixels is not None and pixels.ndim == 2:
        if settings.denoise:
            raise ValueError("denoise is True, but only images can be denoised, not tables")
        names = names or list(known)
        usual = {name: known[name] for name in names if name != SUBSPACES}
        return ViewChoice(usual or {SUBSPACES: known[SUBSPACES]}, None, SUBSPACES in names)

    if names is None:
        names = [] if landmarks.tokens is None else list(backbone_views(settings))
        if pixels is not None:
            names += IMAGE_VIEWS | (COLOUR_VIEWS if has_colour(_sample_of(pixels)) else {})
    if pixels is not None:
        prefixes = _denoisings(_sample_of(pixels), settings)
        names += [f"{prefix} {n}" for prefix in prefixes for n in names if n in IMAGE_VIEWS]
        names += [plain_counterpart(name) for name in names]
        axis = settings.tube_axis
        if is_auto(axis):
            axis = _tube_axis_by_ttnn(pixels, settings.threads)
    recipes = {n: replace(known[n], features=known[n].features.along(axis)) for n in names}
    return ViewChoice(recipes, axis)


def _tube_axis_by_ttnn(images: Array, threads: int) -> str:
    """The axis under which (n, height, width, channels) images in [0, 1] have the lower rank."""

    def norm(axis: str) -> float:
        return algebra.ttnn(Pixels(axis).tensor(_sample_of(images), threads), n_jobs=threads)

    # Where rounding would decide, the width does.
    return "height" if norm("height") < 0.999 * norm("width") else "width"


def _sample_of(images: Array) -> Array:
    """Evenly spaced, because they may be in the order of their classes."""
    return np.ascontiguousarray(images[:: 1 + images[..., 0].size // _SAMPLE_VALUES])


def _denoisings(sample: Array, settings: Settings) -> tuple[str, ...]:
    if settings.denoise is not None:
        return ("smoothed", "robust") if settings.denoise else ()
    if not (is_auto(settings.views) and looks_noisy(sample)):
        return ()
    return ("smoothed", "robust") if looks_spiky(sample) else ("smoothed",)
