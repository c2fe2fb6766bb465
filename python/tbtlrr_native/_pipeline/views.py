"""Step 2: which views are candidates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from .. import algebra
from .._backbone import Dinov2
from .._features import (
    COLOUR_VIEWS,
    DENOISED_VIEWS,
    DINOV2_VIEWS,
    IMAGE_VIEWS,
    OWN_BACKBONE_VIEWS,
    TABLE_VIEWS,
    Pixels,
    Recipe,
)
from .._images import has_colour, looks_noisy, looks_spiky
from .._support import Array, is_auto
from .landmarks import Landmarks
from .settings import SUBSPACES, Settings

_NOISE_SAMPLE, _AXIS_SAMPLE = 300, 500  # Enough images for a steady answer,
_NOISE_VALUES = 1_500_000  # unless this many pixels come sooner.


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
    own = settings.embedder is not None and not isinstance(settings.embedder.backbone, Dinov2)
    return {} if settings.embedder is None else OWN_BACKBONE_VIEWS if own else DINOV2_VIEWS


def known_views(image_shape: tuple[int, ...], settings: Settings) -> dict[str, Recipe]:
    if len(image_shape) == 1:
        # Its place is held by another view, which gives the count, until `or_subspaces` runs.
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
            names += IMAGE_VIEWS | (COLOUR_VIEWS if has_colour(pixels[:_NOISE_SAMPLE]) else {})
    if pixels is not None:
        prefixes = _denoisings(
            pixels[: min(_NOISE_SAMPLE, 1 + _NOISE_VALUES // pixels[0].size)], settings
        )
        names += [f"{prefix} {n}" for prefix in prefixes for n in names if n in IMAGE_VIEWS]
        if all(known[name].robust for name in names):
            names.append(names[0].replace("robust", "smoothed"))  # To predict with.
        axis = settings.tube_axis
        if is_auto(axis):
            axis = _tube_axis(pixels[:_AXIS_SAMPLE], settings.threads)
    recipes = {n: replace(known[n], features=known[n].features.along(axis)) for n in names}
    return ViewChoice(recipes, axis)


def _denoisings(sample: Array, settings: Settings) -> tuple[str, ...]:
    if settings.denoise is not None:
        return ("smoothed", "robust") if settings.denoise else ()
    if not (is_auto(settings.views) and looks_noisy(sample)):
        return ()
    return ("smoothed", "robust") if looks_spiky(sample) else ("smoothed",)


def _tube_axis(sample: Array, threads: int) -> str:
    """The axis under which the pixels have the lower rank, as measured by the TTNN."""

    def norm(axis: str) -> float:
        return algebra.ttnn(Pixels(axis).tensor(sample, threads), n_jobs=threads)

    return "height" if norm("height") < 0.999 * norm("width") else "width"
