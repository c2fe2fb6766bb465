"""Names for files and folders that work on every system."""

import itertools
import os
import re
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path

from ..names import is_hidden, plain_name


def safe_part(text: str) -> str:
    """One short path component, which cannot be hidden or lead out of its folder, on any system."""
    safe = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", text)
    while len(safe.encode(errors="replace")) > 200:
        safe = safe[1:]
    safe = safe.strip(". ") or "_"
    device = re.match(
        r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]|conin\$|conout\$) *(\.|$)", safe, re.I
    )
    return local_name(f"_{safe}" if device or is_hidden(safe) else safe)


def local_name(text: str) -> str:
    """As this process must spell it in a path: in UTF-8, if the locale cannot encode it."""
    try:
        return os.fsdecode(os.fsencode(text))
    except UnicodeError:
        pass
    try:
        return os.fsdecode(text.encode(errors="surrogateescape"))
    except UnicodeError:
        return os.fsdecode(text.encode(errors="replace").replace(b"?", b"_"))


def name_as_text(name: str) -> str:
    """The other way: a name that the locale could not decode is read as UTF-8, if it is that."""
    with suppress(UnicodeError):
        return name.encode(errors="surrogateescape").decode()
    return name


def folded(name: str) -> str:
    """Equal for names that differ only in case, spacing or Unicode's form."""
    return plain_name(name_as_text(name)).casefold()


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
