"""Files that appear whole or not at all, under names that work on every system."""

from .atomic import Staged, flush_to_disk
from .cells import as_text_cell
from .names import folded, free_name, free_path, local_name, name_as_text, safe_part
from .temporary import temporary_path
