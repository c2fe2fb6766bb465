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
    stack_of,
)
from .limits import MAX_PIXELS, open_npz
from .loading import expand, file_of, load_images, matched_columns, open_images
from .names import NameFinder, distinct_names, plain_name
from .pictures import (
    STATE_FOLDER,
    SUFFIXES,
    File,
    PictureFiles,
    is_hidden,
    list_files,
    with_more_pictures,
)
from .sheets import Sheet, read_sheet

__all__ = [
    "LEFT_OUT", "MAX_PIXELS", "STATE_FOLDER", "SUFFIXES", "File", "ImageSet", "NameFinder",
    "Opened", "PictureFiles", "Request", "Sheet", "UnreadableError", "check_size", "common_folder",
    "distinct_names", "expand", "file_of", "is_hidden", "list_files", "load_images",
    "matched_columns", "open_images", "open_npz", "opened", "plain_name", "read_sheet",
    "shape_text", "stack_of", "with_more_pictures",
]  # fmt: skip
