"""A sorted folder: its stored state, and bringing it up to date."""

from .changes import Changes, coming_path
from .collection import Collection
from .editor import Editor
from .options import remembered_options
from .sorter import Standing
