"""Serves a sorted folder's page on this computer, with the real model behind it."""

try:
    from .serving import Server
except ModuleNotFoundError as error:
    raise ImportError(
        f"--open needs {error.name}: install tbtlrr-native with the extra [photos]"
    ) from error

__all__ = ["Server"]
