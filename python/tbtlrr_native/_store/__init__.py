"""The model file, its records and its migrations."""

from .model_file import load_model, save_model

__all__ = ["load_model", "save_model"]
