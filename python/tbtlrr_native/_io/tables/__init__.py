"""Tables with a sample in each row: delimited text, Parquet, and Arrow's columns."""

from .parquet import arrow_vectors, load_parquet, row_count
from .text import load_table
