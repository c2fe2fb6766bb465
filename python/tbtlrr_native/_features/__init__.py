"""The kinds of feature that a view is made of, one in each file."""

from .catalogue import (
    COLOUR_VIEWS,
    DENOISED_VIEWS,
    DINOV2_VIEWS,
    IMAGE_VIEWS,
    OWN_BACKBONE_VIEWS,
    TABLE_VIEWS,
    plain_counterpart,
)
from .pixels import Pixels
from .plain import Plain
from .recipe import Features, Recipe
from .tokens import PlainTokens, Tokens
from .uncentred import Uncentred

__all__ = [
    "COLOUR_VIEWS", "DENOISED_VIEWS", "DINOV2_VIEWS", "IMAGE_VIEWS", "OWN_BACKBONE_VIEWS",
    "TABLE_VIEWS", "Features", "Pixels", "Plain", "PlainTokens", "Recipe", "Tokens", "Uncentred",
    "plain_counterpart",
]  # fmt: skip
