"""The explicit schema of each stored format, and its upgrades."""

from .folder_opening import open_state, set_aside
from .folder_schema import Folder, LedgerEntry, Original, Picture
from .folder_state import State
from .model_file import load_model, save_model, write_model
from .native_model import export_model
