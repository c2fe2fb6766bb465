"""Step 2: which views are candidates."""

from dataclasses import dataclass, replace

from .. import algebra
from .._features import DENOISED_VIEWS, IMAGE_VIEWS, TABLE_VIEWS, Pixels, Recipe
from .._images import looks_noisy, looks_spiky
from .._support import Array, is_auto
from .settings import Settings

_NOISE_SAMPLE, _AXIS_SAMPLE = 300, 500  # Enough images for a steady answer.


@dataclass(frozen=True)
class ViewChoice:
    recipes: dict[str, Recipe]
    tube_axis: str | None = None

    @property
    def denoises(self) -> bool:
        return any(name in DENOISED_VIEWS for name in self.recipes)


def choose_views(prepared: Array, settings: Settings) -> ViewChoice:
    if prepared.ndim == 2:
        if settings.denoise:
            raise ValueError("denoise is True, but only images can be denoised, not tables")
        return ViewChoice(
            {n: TABLE_VIEWS[n] for n in settings.view_names(TABLE_VIEWS) or TABLE_VIEWS}
        )

    known = IMAGE_VIEWS | DENOISED_VIEWS
    names = settings.view_names(known) or list(IMAGE_VIEWS)
    prefixes = _denoisings(prepared[:_NOISE_SAMPLE], settings)
    names += [f"{prefix} {name}" for prefix in prefixes for name in names if name in IMAGE_VIEWS]
    if all(known[name].robust for name in names):
        names.append(names[0].replace("robust", "smoothed"))  # To predict with.
    axis = settings.tube_axis
    if is_auto(axis):
        axis = _tube_axis(prepared[:_AXIS_SAMPLE], settings.threads)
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
