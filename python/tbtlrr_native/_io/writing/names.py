"""Names for files and folders that work on every system."""

import itertools
import os
import re
from collections.abc import Container, Iterator
from pathlib import Path

from ..names import plain_name


def safe_part(text: str) -> str:
    """One short path component, which cannot be hidden or lead out of its folder, on any system."""
    safe = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", text)
    while len(safe.encode(errors="replace")) > 200:
        safe = safe[1:]
    safe = safe.strip(". ") or "_"
    device = re.match(
        r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]|conin\$|conout\$) *(\.|$)", safe, re.I
    )
    return f"_{safe}" if device else safe


def folded(name: str) -> str:
    """Equal for names that differ only in case, spacing or Unicode's form."""
    return plain_name(name).casefold()


def free_name(stem: str, suffix: str, taken: Container[str]) -> str:
    """One whose `folded` form is not taken."""
    return next(form for form in _forms(stem, suffix) if folded(form) not in taken)


def _forms(stem: str, suffix: str) -> Iterator[str]:
    return (f"{stem}-{n}{suffix}" if n > 1 else stem + suffix for n in itertools.count(1))


def free_path(wanted: Path) -> Path:
    """Makes its folder too."""
    wanted.parent.mkdir(parents=True, exist_ok=True)
    paths = map(wanted.with_name, _forms(wanted.stem, wanted.suffix))
    return next(path for path in paths if not os.path.lexists(path))
