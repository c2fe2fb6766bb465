"""Tables with a sample in each row: delimited text, Parquet, and Arrow's columns."""

from .parquet import arrow_vectors, load_parquet
from .text import load_table
