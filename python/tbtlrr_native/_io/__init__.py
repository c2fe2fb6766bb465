"""Reading and writing pictures, arrays and tables."""

from .display import as_photograph, encoded, to_picture
from .given import open_given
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
from .resizing import filtered, reduce
from .sheets import Sheet, read_sheet
from .writing import (
    Staged,
    copy_file,
    folded,
    free_name,
    free_path,
    link_file,
    lossless_picture,
    require_own_files,
    require_pictures,
    safe_part,
)

__all__ = [
    "LEFT_OUT", "MAX_PIXELS", "STATE_FOLDER", "SUFFIXES", "File", "ImageSet", "NameFinder",
    "PictureFiles", "Request", "Sheet", "Staged", "UnreadableError", "as_photograph", "check_size",
    "common_folder", "copy_file", "distinct_names", "encoded", "expand", "file_of", "filtered",
    "folded", "free_name", "free_path", "is_hidden", "link_file", "list_files", "load_images",
    "lossless_picture", "matched_columns", "open_given", "open_images", "open_npz", "plain_name",
    "read_sheet", "reduce", "require_own_files", "require_pictures", "safe_part", "shape_text",
    "to_picture", "with_more_pictures",
]  # fmt: skip
