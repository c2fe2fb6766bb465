"""The paper's protocol on anyone's methods and data."""

from .protocol import compare
from .results import SUFFIXES, Comparison, Result
