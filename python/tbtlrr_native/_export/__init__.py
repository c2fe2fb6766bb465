"""Images written as files: their names, copies and links, and a folder for each cluster."""

from .files import copy_file, link_file, lossless_picture, require_own_files, require_pictures
from .folders import export_clusters, export_folders
from .names import folded, free_name, free_path, safe_part

__all__ = [
    "copy_file", "export_clusters", "export_folders", "folded", "free_name", "free_path",
    "link_file", "lossless_picture", "require_own_files", "require_pictures", "safe_part",
]  # fmt: skip
