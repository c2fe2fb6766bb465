"""What to tell the user about a result."""

import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import Array
from .clusterer import taught_of

if TYPE_CHECKING:
    from .._answers import Taught, Words

# A higher one warns of more wrong results, and of more right ones in which clusters touch.
_POOR_SEPARATION = 0.8
# With no more than this share of the images unnamed or wrong, the split is no matter.
_SETTLED = 0.1


class SeparationWarning(UserWarning):
    """The clusters are poorly separated, so many images are probably in the wrong one."""


class WordsWarning(UserWarning):
    """The words of `classes` agree too poorly with the clusters to name the images."""


def words_doubt(words: "Words") -> str:
    return (
        f"The class names agree poorly with the clusters (agreement {words.agreement:.2f}), so no "
        "image was named from them. The network knows everyday English, and few specialist words. "
        "Answer a few questions, about five for each class, to teach it yours."
    )


def unused_words_note(taught: "Taught") -> list[str]:
    names = taught.cluster_names.tolist()
    unused = [name for name in (taught.words.priors if taught.words else ()) if name not in names]
    return [f"No image was named {', '.join(map(repr, unused))}."] if unused else []


def warn_if_weak(model: Any, separation: float) -> None:
    if separation < _POOR_SEPARATION:
        warnings.warn(_weakness(model, separation), SeparationWarning, stacklevel=3)


def weakness(model: Any) -> str | None:
    """A sentence about a fitted model that splits poorly, with the remedy."""
    if (words := taught_of(model).words) is not None:
        is_open = not (words.are_trusted or _are_named(model).any())
        return words_doubt(words) if is_open else None
    if model.separation_ >= _POOR_SEPARATION or is_settled(
        _are_named(model), model.estimated_error_
    ):
        return None
    return _weakness(model, model.separation_)


def is_settled(are_named: Array, error: float | None) -> bool:
    """Whether answers have given nearly every image its right name."""
    return error is not None and bool(are_named.mean() * (1 - error) >= 1 - _SETTLED)


def _are_named(model: Any) -> Array:
    return taught_of(model).is_named


def _weakness(model: Any, separation: float) -> str:
    if not hasattr(model, "backbone_"):
        remedy = "Try --method auto (AutoTBTLRR), which sees more than the pixels."
    elif len(model.image_shape_) == 1:
        remedy = "Try another number of clusters, or other features."
    elif model.backbone_ is None:
        remedy = (
            "If these are photographs, install the extra [photos] and use --backbone dinov2 "
            "(AutoTBTLRR's backbone='dinov2'). Otherwise try another number of clusters."
        )
    elif model.backbone_ in ("dinov2", "dinov2-fast", "dinov2-fine"):
        remedy = (
            "Try --backbone best (AutoTBTLRR's backbone='best'), which downloads 813 MB once and "
            "takes about four times as long; or another number of clusters."
        )
    else:
        remedy = "Try another number of clusters, or a backbone trained on such images."
    return (
        f"The clusters are poorly separated: many images are much like those of another cluster "
        f"(separation {separation:.2f}). {remedy}"
    )


def sure_share(model: Any) -> float | None:
    """The share of the images that have a name and can be trusted with it; None before answers."""
    from .._answers import SURE

    is_named = _are_named(model)
    return float(np.mean(is_named & (model.confidence_ >= SURE))) if is_named.any() else None


def next_step(model: Any) -> str:
    """What is known about the result's quality, and how to improve it."""
    from .._answers import names_given

    share = sure_share(model)
    if share is None:
        return (
            "These clusters hold images that look alike, which may not be your classes. Answer a "
            "few questions, about five for each class, to teach it yours."
        )
    if not any(names_given(taught_of(model).ledger)):
        return (
            "The names come from your words alone, and no person has checked them. Answer a few "
            "questions, about two for each class, to correct them and to learn how many are wrong."
        )
    sure = f"{math.floor(100 * share)}% of the images have a name that is probably right."
    if (error := model.estimated_error_) is not None:
        sure += f" About {error:.0%} of the names are still wrong."
    return sure if share == 1 else f"{sure} Answer more questions, or look through the rest."
