"""File names as text: their encoding, and their order."""

import codecs
import posixpath
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial

# Windows' code page, and the one that it uses inside zip archives.
_WESTERN = ("cp1252", "cp850")
# Recycle bins, snapshots and thumbnails, as operating systems and file servers name them.
_SYSTEM_FOLDERS = {
    "$recycle.bin", "recycler", "#recycle", "@recycle", "#snapshot", "@recently-snapshot", "@eadir",
    "@__thumb", "__macosx", "system volume information", "lost+found", "network trash folder",
}  # fmt: skip


def is_hidden(part: str) -> bool:
    return (part.startswith(".") and part not in (".", "..")) or part.lower() in _SYSTEM_FOLDERS


def natural_key(name: str) -> tuple[list[list[int | str]], str]:
    """Sorts 2.png before 10.png, whatever the case."""
    parts = unicodedata.normalize("NFD", name).casefold().split("/")
    runs = [re.split("([0-9]+)", part) for part in parts]
    return [[int(text) if i % 2 else text for i, text in enumerate(run)] for run in runs], name


def decode_names(stored: Sequence[bytes], encoding: str | None, notes: list[str]) -> list[str]:
    """Each in UTF-8 if it is that, and otherwise in `encoding`, or as Western text.

    What is neither keeps its bytes as escapes, so that it stays distinct and can be printed.
    """
    legacy = [name for name in stored if not _is_utf8(name)]
    if legacy and encoding is None:
        # Western text has its accented letters a few at a time; other scripts have long runs.
        runs = any(re.search(rb"[\x80-\xff]{4}", name) for name in legacy)
        encoding = "ascii" if runs else max(_WESTERN, key=partial(_letters, b" ".join(legacy)))
        how = "have their bytes written out" if runs else f"were read as {encoding}"
        notes.append(f"{len(legacy)} name(s) that are not UTF-8 {how} (--encoding chooses).")
    return [
        name.decode() if _is_utf8(name) else name.decode(encoding or "ascii", "tbtlrr.percent")
        for name in stored
    ]


def _is_utf8(name: bytes) -> bool:
    return name.decode(errors="ignore").encode() == name


def _letters(names: bytes, encoding: str) -> int:
    """How many of the bytes past ASCII become Latin-1's letters, with small ones counted twice."""
    accented = re.findall("[\xc0-\xff]", names.decode(encoding, "ignore"))
    return sum(letter.isalpha() + letter.islower() for letter in accented)


def _as_percent(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "".join(f"%{byte:02X}" for byte in error.object[error.start : error.end]), error.end


codecs.register_error("tbtlrr.percent", _as_percent)


def distinct_names(names: Sequence[str]) -> list[str]:
    """Those that a CSV file could not tell apart are followed by their index."""
    plain = [plain_name(name) for name in names]
    counts = Counter(plain)
    return [
        name if counts[form] == 1 and form else f"{name.strip()}[{index}]"
        for index, (name, form) in enumerate(zip(names, plain, strict=True))
    ]


def plain_name(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split()))


def path_parts(name: str) -> list[str]:
    parts = plain_name(name).casefold().replace("\\", "/").split("/")
    return [part for part in parts if part not in ("", ".", "..")] or parts


class NameFinder:
    """Finds an image by its name, or failing that by a looser and looser form of it."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        self._ends: dict[str, list[int]] = defaultdict(list)
        for index, name in enumerate(names):
            self._exact[plain_name(name)].append(index)
            endings = self._endings(name)
            self._loose[endings[0]].append(index)
            for form in {*endings, *(posixpath.splitext(ending)[0] for ending in endings)}:
                self._ends[form].append(index)

    @staticmethod
    def _endings(name: str) -> list[str]:
        parts = path_parts(name)
        return ["/".join(parts[start:]) for start in range(len(parts))]

    def indices(self, wanted: Sequence[str], where: str) -> list[int]:
        """Each name must fit exactly one image."""
        found = [self.find(name) for name in wanted]
        for name, images in zip(wanted, found, strict=True):
            if not images:
                raise ValueError(f"there is no image named {name!r} in {where}")
            if len(images) > 1:
                first, second = (self._names[image] for image in images[:2])
                raise ValueError(f"{name!r} could be {first!r} or {second!r}")
        return [images[0] for images in found]

    def find(self, name: str) -> list[int]:
        endings = self._endings(name)
        within = (self._loose[ending] for ending in endings if ending in self._loose)
        whole = self._exact.get(plain_name(name)) or self._loose.get(endings[0])
        return whole or self._ends.get(endings[0]) or next(within, [])
