"""The HTML page about a clustering."""

from .page import render

__all__ = ["render"]
