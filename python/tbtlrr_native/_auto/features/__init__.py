"""The kinds of feature that a view is made of."""

from .catalogue import (
    COLOUR_VIEWS,
    DENOISED_VIEWS,
    DINOV2_VIEWS,
    IMAGE_VIEWS,
    OWN_BACKBONE_VIEWS,
    SIGLIP_VIEWS,
    TABLE_VIEWS,
    plain_counterpart,
)
from .colour import Colour
from .gradients import Gradients
from .noise_level import SMALLEST_DETAILED_SIDE, looks_noisy, looks_spiky
from .pixels import Levels, Pixels
from .preparation import MOST_BLANK, WORKING_SIDE, Preparation
from .recipe import Features, Plain, Recipe, Uncentred
from .tokens import PlainTokens, Tokens
