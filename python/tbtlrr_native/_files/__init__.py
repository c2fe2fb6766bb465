"""From the files that people have to images."""

from .image_set import ImageSet, shape_text
from .limits import MAX_PIXELS, open_npz
from .loading import load_images
from .pictures import SUFFIXES
from .sources import files_in

__all__ = [
    "MAX_PIXELS", "SUFFIXES", "ImageSet", "files_in", "load_images", "open_npz", "shape_text",
]  # fmt: skip
