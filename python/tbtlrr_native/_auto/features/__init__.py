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
from .noise_level import SMALLEST_DETAILED_SIDE, looks_noisy, looks_spiky
from .pixels import Pixels
from .plain import Plain
from .preparation import MOST_BLANK, WORKING_SIDE, Preparation
from .recipe import Features, Recipe
from .tokens import PlainTokens, Tokens
from .uncentred import Uncentred

__all__ = [
    "COLOUR_VIEWS", "DENOISED_VIEWS", "DINOV2_VIEWS", "IMAGE_VIEWS", "MOST_BLANK",
    "OWN_BACKBONE_VIEWS", "SMALLEST_DETAILED_SIDE", "TABLE_VIEWS", "WORKING_SIDE", "Features",
    "Pixels", "Plain", "PlainTokens", "Preparation", "Recipe", "Tokens", "Uncentred", "looks_noisy",
    "looks_spiky", "plain_counterpart",
]  # fmt: skip
