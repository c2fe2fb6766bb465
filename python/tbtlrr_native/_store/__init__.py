"""The explicit schema of each stored format, and its upgrades."""

from .folder_records import Folder, Original, Picture
from .folder_state import State, open_state
from .model_file import load_model, save_model

__all__ = ["Folder", "Original", "Picture", "State", "load_model", "open_state", "save_model"]
