"""Picture files: in folders, in archives, or listed."""

from .collection import collection_of, decode_all, open_collection
from .common_form import RESIZED
from .decoding import SUFFIXES
from .identity import digest_of_file
from .labels import folder_labels
from .listed import joined_pictures, listed_pictures, paths_listed_in, with_more_pictures
from .picture_files import PictureFiles
from .sources import STATE_FOLDER, File, is_archive, list_files
