"""From the files that people have to images."""

from .given import as_stack
from .image_set import ImageSet, Request, shape_text
from .limits import MAX_PIXELS, open_npz
from .loading import expand, file_of, load_images, open_images
from .pictures import SUFFIXES

__all__ = [
    "MAX_PIXELS", "SUFFIXES", "ImageSet", "Request", "as_stack", "expand", "file_of", "load_images",
    "open_images", "open_npz", "shape_text",
]  # fmt: skip
