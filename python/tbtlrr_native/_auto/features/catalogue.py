"""The views, by the names that users know them by."""

from dataclasses import replace

from ... import _core
from .colour import Colour
from .gradients import Gradients
from .pixels import Levels, Pixels
from .recipe import Plain, Recipe
from .tokens import Tokens

_COARSE = Gradients(cells=8, bins=12)
_FINE = Gradients(cells=16, bins=8, gamma=0.25, contrast_floor=0.1)

IMAGE_VIEWS = {
    "outline": Recipe(_COARSE, 300),
    "shape": Recipe(_COARSE, 900),
    "texture": Recipe(_FINE, 900),
    # Pixels also split cleanly by lighting, so their graph has to be clearly better to lead.
    "pixels": Recipe(Pixels(), 900, prior=0.2),
}
DENOISED_VIEWS = {
    "smoothed outline": Recipe(replace(_COARSE, smoothing=1.0), 300),
    "smoothed shape": Recipe(replace(_COARSE, smoothing=1.0), 900),
    "smoothed texture": Recipe(replace(_FINE, gamma=0.5, smoothing=1.0), 900),
    # The weak directions of noisy pixels hold little but noise.
    "smoothed pixels": Recipe(Levels(smoothing=0.5), 150, whitening=0.5),
    "robust outline": Recipe(replace(_COARSE, smoothing=0.5), 300, robust=True),
    "robust shape": Recipe(replace(_COARSE, smoothing=0.5), 900, robust=True),
    "robust texture": Recipe(replace(_FINE, gamma=0.5, smoothing=0.5), 900, robust=True),
    "robust pixels": Recipe(Levels(smoothing=0.5), 300, robust=True),
}
_VECTORS = _core.VectorOptions()  # As in C++'s cluster_vectors.
_WHITENINGS = zip(("principal", "balanced", "whitened"), _VECTORS.whitenings, strict=True)
TABLE_VIEWS = {name: Recipe(Plain(), _VECTORS.keep, whitening) for name, whitening in _WHITENINGS}

# Colours have few dimensions, so their graph always splits fairly well. It has to split cleanly.
COLOUR_VIEWS = {"colour": Recipe(Colour(), 100, whitening=0.0, prior=0.01)}
DINOV2_VIEWS = {
    "kinds": Recipe(Tokens((1.0, 0.0)), 50, whitening=0.5),
    "objects": Recipe(Tokens((1.0, 0.0)), 200, whitening=0.5),
    "surfaces": Recipe(Tokens((0.0, 1.0)), 150, whitening=0.25),
}
SIGLIP_VIEWS = {  # Its tokens follow DINOv2's two.
    "subjects": Recipe(Tokens((0.0, 0.0, 1.0, 0.0, 0.0)), 150, whitening=0.25),
    "patterns": Recipe(Tokens((0.0, 0.0, 0.0, 1.0, 0.0)), 50, whitening=0.5),
    "parts": Recipe(Tokens((0.0, 0.0, 0.0, 0.0, 1.0)), 150, whitening=0.25),
}
OWN_BACKBONE_VIEWS = {
    "coarse vectors": Recipe(Tokens((1.0,)), 50, whitening=0.5),
    "vectors": Recipe(Tokens((1.0,)), 200, whitening=0.5),
}


def plain_counterpart(name: str) -> str:
    """The view that votes for this one. TRPCA does not extend to new images, but smoothing does."""
    return name.replace("robust ", "smoothed ")
