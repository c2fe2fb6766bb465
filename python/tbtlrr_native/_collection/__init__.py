"""A sorted folder: its stored state, and bringing it up to date."""

from .changes import Changes, coming_path
from .collection import Collection
from .editor import Editor
from .options import Options, remembered_options
from .sorter import Sorter, Standing
from .state import State, open_state

__all__ = [
    "Changes", "Collection", "Editor", "Options", "Sorter", "Standing", "State", "coming_path",
    "open_state", "remembered_options",
]  # fmt: skip
