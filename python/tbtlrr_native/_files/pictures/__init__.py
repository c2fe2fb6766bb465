"""Picture files: in folders, in archives, or listed."""

from .collection import collection_of, decode_all, open_collection
from .decoding import SUFFIXES
from .listed import joined_pictures, listed_pictures, paths_listed_in
from .picture_files import PictureFiles
from .sources import File, is_archive

__all__ = [
    "SUFFIXES", "File", "PictureFiles", "collection_of", "decode_all", "is_archive",
    "joined_pictures", "listed_pictures", "open_collection", "paths_listed_in",
]  # fmt: skip
