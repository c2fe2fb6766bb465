"""From the files that people have to images."""

from .given import Opened, opened
from .image_set import (
    LEFT_OUT,
    ImageSet,
    Request,
    UnreadableError,
    check_size,
    common_folder,
    shape_text,
)
from .limits import MAX_PIXELS, open_npz
from .loading import expand, file_of, load_images, matched_columns, open_images
from .names import distinct_names, plain_name
from .pictures import SUFFIXES, File
from .sheets import Sheet, read_sheet

__all__ = [
    "LEFT_OUT", "MAX_PIXELS", "SUFFIXES", "File", "ImageSet", "Opened", "Request", "Sheet",
    "UnreadableError", "check_size", "common_folder", "distinct_names", "expand", "file_of",
    "load_images", "matched_columns", "open_images", "open_npz", "opened", "plain_name",
    "read_sheet", "shape_text",
]  # fmt: skip
