"""The kinds of feature that a view is made of, one in each file."""

from .catalogue import DENOISED_VIEWS, IMAGE_VIEWS, TABLE_VIEWS
from .pixels import Pixels
from .plain import Plain
from .recipe import Features, Recipe

__all__ = [
    "DENOISED_VIEWS", "IMAGE_VIEWS", "TABLE_VIEWS", "Features", "Pixels", "Plain", "Recipe",
]  # fmt: skip
