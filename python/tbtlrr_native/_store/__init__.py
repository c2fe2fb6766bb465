"""The explicit schema of each stored format, and its upgrades."""

from .folder_schema import Folder, LedgerEntry, Original, Picture
from .folder_state import State, open_state
from .model_file import load_model, save_model
from .native_model import export_model
