"""What a sorted folder's database holds. See docs/sort.md."""

from dataclasses import dataclass
from typing import NamedTuple

STATE_VERSION = 3  # state_upgrades/ has the SQL that leads to each version.


@dataclass(slots=True)
class Folder:
    """A class. Its directory is made when a picture first needs it."""

    id: int
    path: str  # Within the sorted folder, with slashes.
    name: str | None = None  # What the user calls it.
    inode: str | None = None  # Of its directory, while there is one.
    needs_renaming: bool = False  # Its name has changed, and its directory's not yet.

    @property
    def title(self) -> str:
        return self.name or self.path


@dataclass(slots=True)
class Picture:
    """One picture, however many originals show it, under any tags. It is never forgotten."""

    key: str  # The SHA-256 of the original, as it was first seen.
    batch: int  # Counts the runs that found new pictures, from 0.
    belongs_in: int | None = None
    is_left_out: bool = False  # The user deleted its copy.

    # Its copy or link in the sorted folder, as it was last seen.
    lies_in: int | None = None
    file_name: str | None = None
    stamp: str | None = None
    content: str | None = None  # The SHA-256 of the copy.
    is_users: bool = False  # The user made or edited that file, so it is never moved.
    came_from: str | None = None  # A move that is yet to be listed.

    pixels: str | None = None  # A hash of the original that its metadata do not change.


@dataclass(slots=True)
class Original:
    """Saves reading a file that has not changed."""

    name: str
    stamp: str
    key: str  # Of its picture.
    digest: str  # Its own SHA-256.
    header: str | None = None  # Its height, width, channels, type and remark.


class LedgerEntry(NamedTuple):
    """An `Answer` that outlasts the fit. Its class is what it teaches, since names can change."""

    key: str
    name: str | None
    given_to: str
    source: str
    folder: int
    time: float  # When it was given, in seconds since 1970.


# The columns, of which the first is the key. To rename only an attribute, write `column=attribute`.
TABLES: dict[str, tuple[type, str]] = {
    "folders": (Folder, "id path name inode needs_renaming"),
    "pictures": (
        Picture,
        "key batch belongs_in is_left_out lies_in file_name stamp content is_users came_from "
        "pixels",
    ),
    "originals": (Original, "name stamp key digest header"),
}
LEDGER_COLUMNS = "key name given_to source folder time"
