"""Reading and writing pictures, arrays and tables."""

from .copying import copy_file, link_file, lossless_picture, require_own_files, require_pictures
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
from .limits import MAX_PIXELS, open_npz, sha256_of
from .loading import expand, file_of, load_images, matched_columns, open_images
from .names import NameFinder, distinct_names, is_hidden, plain_name
from .pictures import (
    RESIZED,
    STATE_FOLDER,
    SUFFIXES,
    File,
    PictureFiles,
    digest_of_file,
    folder_labels,
    list_files,
    with_more_pictures,
)
from .resizing import filtered, reduce
from .sheets import Sheet, read_sheet
from .writing import (
    Staged,
    as_text_cell,
    flush_to_disk,
    folded,
    free_name,
    free_path,
    local_name,
    name_as_text,
    safe_part,
)
