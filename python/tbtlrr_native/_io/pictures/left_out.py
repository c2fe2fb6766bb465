"""Says which files of a folder were not read, by kind and count."""

import posixpath
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

from ..image_set import LEFT_OUT
from ..refusals import RAW, RAW_SUFFIXES, UNREAD_IMAGES, recognised
from .sources import File


def notes_on_others(files: Mapping[str, File]) -> list[str]:
    """A suffix's first file speaks for the rest."""
    by_suffix, notes, others = defaultdict(list), [], []
    for name in sorted(files):
        by_suffix[posixpath.splitext(name)[1].lower()].append(name)
    for suffix, names in by_suffix.items():
        found = RAW if suffix in RAW_SUFFIXES else _kind_of(files[names[0]])
        if found and found[1] in UNREAD_IMAGES:
            notes.append(
                f"{LEFT_OUT} {len(names)} file(s) like {names[0]}, {found[0]}. {found[1]}."
            )
        else:
            others.append(names)
    if others:
        others.sort(key=len, reverse=True)
        listed = ", ".join(f"{len(names)} like {names[0]}" for names in others[:8])
        total, more = sum(map(len, others)), ", ..." if others[8:] else ""
        notes.append(f"Passed over {total} file(s) of other types: {listed}{more}.")
    return notes


def _kind_of(file: File) -> tuple[str, str] | None:
    with suppress(Exception), file.open() as stream:  # It is not needed, so it may not stop a run.
        return recognised(stream.read(600))
    return None
