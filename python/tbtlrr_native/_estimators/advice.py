"""What to tell the user about a weak result."""

from typing import Any

# A higher one warns of more wrong results, and of more right ones in which clusters touch.
_POOR_SEPARATION = 0.8


class SeparationWarning(UserWarning):
    """The clusters are poorly separated, so many images are probably in the wrong one."""


def weakness(model: Any) -> str | None:
    """A sentence about a fitted model that splits poorly, with the remedy."""
    if model.separation_ >= _POOR_SEPARATION:
        return None
    if not hasattr(model, "backbone_"):
        remedy = "Try --method auto (AutoTBTLRR), which sees more than the pixels."
    elif len(model.image_shape_) == 1:
        remedy = "Try another number of clusters, or other features."
    elif model.backbone_ is None:
        remedy = (
            "If these are photographs, install the extra [photos] and use --backbone dinov2 "
            "(AutoTBTLRR's backbone='dinov2'). Otherwise try another number of clusters."
        )
    else:
        remedy = "Try another number of clusters, or a backbone trained on such images."
    return (
        f"The clusters are poorly separated ({model.separation_:.2f}, where {_POOR_SEPARATION} or "
        f"more is good), so expect many images in the wrong one. {remedy}"
    )
