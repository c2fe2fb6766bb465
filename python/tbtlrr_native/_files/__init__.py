"""From the files that people have to images."""

from .given import as_stack
from .image_set import ImageSet, Request, shape_text
from .limits import MAX_PIXELS, open_npz
from .loading import expand, file_of, load_images, open_images
from .names import distinct_names, plain_name
from .pictures import SUFFIXES
from .sheets import Sheet, read_sheet
from .sources import File, common_folder

__all__ = [
    "MAX_PIXELS", "SUFFIXES", "File", "ImageSet", "Request", "Sheet", "as_stack", "common_folder",
    "distinct_names", "expand", "file_of", "load_images", "open_images", "open_npz", "plain_name",
    "read_sheet", "shape_text",
]  # fmt: skip
