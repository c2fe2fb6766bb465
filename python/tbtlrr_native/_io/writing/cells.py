"""Users' text in a CSV file."""

import re


def as_text_cell(cell: object) -> object:
    """An apostrophe stops a spreadsheet from running a name as a formula."""
    risky = isinstance(cell, str) and re.match(r"[\t\r\n]|\s*'*[=+\-@]", cell)
    return f"'{cell}" if risky else cell
