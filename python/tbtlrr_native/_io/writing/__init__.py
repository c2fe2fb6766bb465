"""Files that appear whole, copies and links, and names that work on every system."""

from .atomic import Staged
from .files import copy_file, link_file, lossless_picture, require_own_files, require_pictures
from .names import folded, free_name, free_path, safe_part
from .temporary import temporary_path

__all__ = [
    "Staged", "copy_file", "folded", "free_name", "free_path", "link_file", "lossless_picture",
    "require_own_files", "require_pictures", "safe_part", "temporary_path",
]  # fmt: skip
