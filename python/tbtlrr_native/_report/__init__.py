"""The HTML page about a clustering."""

from .document import render
from .payload import Run

__all__ = ["Run", "render"]
