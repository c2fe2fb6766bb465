"""Picture files: in folders, in archives, or listed."""

from .collection import collection_of, decode_all, open_collection
from .decoding import SUFFIXES
from .listed import joined_pictures, listed_pictures, paths_listed_in, with_more_pictures
from .picture_files import PictureFiles
from .sources import STATE_FOLDER, File, is_archive, is_hidden, list_files

__all__ = [
    "STATE_FOLDER", "SUFFIXES", "File", "PictureFiles", "collection_of", "decode_all", "is_archive",
    "is_hidden", "joined_pictures", "list_files", "listed_pictures", "open_collection",
    "paths_listed_in", "with_more_pictures",
]  # fmt: skip
