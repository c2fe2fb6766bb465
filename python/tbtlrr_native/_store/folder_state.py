"""What a sorted folder remembers, in SQLite. Holding the database keeps other runs out."""

import json
import os
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from typing import Any, Generic, TypeAlias, TypeVar

from .._io import STATE_FOLDER, folded, free_name, is_hidden
from .folder_records import Folder, Original, Picture

FORMAT_VERSION = 1
_WAIT_SECONDS = 2
_Row: TypeAlias = tuple[Any, ...]
_Record = TypeVar("_Record", bound=Folder | Picture | Original)


class _Table(Generic[_Record]):
    """Records in memory, by their first field. Saving writes those that have changed."""

    def __init__(self, database: sqlite3.Connection, name: str, kind: type[_Record]) -> None:
        self._database = database
        self._name = name
        self._columns = [field.name for field in fields(kind)]
        key, *others = self._columns
        database.execute(
            f"CREATE TABLE IF NOT EXISTS {name} ({key} PRIMARY KEY, {', '.join(others)})"
        )
        rows = database.execute(f"SELECT {', '.join(self._columns)} FROM {name} ORDER BY rowid")
        loaded = {row[0]: row for row in (tuple(map(_loaded, row)) for row in rows)}
        self._stored: dict[Any, _Row | None] = dict(loaded)
        self.records: dict[Any, _Record] = {key: kind(*row) for key, row in loaded.items()}

    def write(self, keys: Iterable[Any] | None = None) -> dict[Any, _Row | None]:
        """Looks only at `keys`, if they are given. Returns what changed; None for what has gone."""
        row_of, name, changed = attrgetter(*self._columns), self._name, dict[Any, _Row | None]()
        for key in (self.records | self._stored) if keys is None else keys:
            row = row_of(self.records[key]) if key in self.records else None
            if row != self._stored.get(key):
                changed[key] = row
        replace = f"REPLACE INTO {name} VALUES ({', '.join('?' * len(self._columns))})"
        delete = f"DELETE FROM {name} WHERE {self._columns[0]} = ?"
        for key, row in changed.items():
            self._database.execute(replace if row else delete, [*map(_storable, row or [key])])
        return changed

    def mark_stored(self, changed: dict[Any, _Row | None]) -> None:
        self._stored |= changed


def _storable(value: Any) -> Any:
    """A file's name need not be valid Unicode, and SQLite's text must be."""
    if isinstance(value, str) and not value.isascii() and not value.isprintable():
        return value.encode(errors="surrogatepass")
    return value


def _loaded(value: Any) -> Any:
    return value.decode(errors="surrogatepass") if isinstance(value, bytes) else value


class State:
    def __init__(self, root: Path, database: sqlite3.Connection, dry_run: bool) -> None:
        self.root, self.dry_run, self._database = root, dry_run, database
        self.home = root / STATE_FOLDER
        self.transit, self.model_file = self.home / "transit", self.home / "model.npz"
        database.execute("CREATE TABLE IF NOT EXISTS settings (name PRIMARY KEY, value)")
        rows = database.execute("SELECT name, value FROM settings")
        self.settings: dict[str, Any] = {name: json.loads(value) for name, value in rows}
        folders, pictures = (
            _Table(database, "folders", Folder),
            _Table(database, "pictures", Picture),
        )
        originals = _Table(database, "originals", Original)
        self._tables: list[_Table[Any]] = [folders, pictures, originals]
        self.folders: dict[int, Folder] = folders.records
        self.pictures: dict[str, Picture] = pictures.records
        self.originals: dict[str, Original] = originals.records
        database.commit()

    def save(self, keys: Iterable[str] | None = None) -> None:
        """All of it or none. Naming the only pictures that have changed saves time."""
        folders, pictures, originals = self._tables
        with _as_os_error(self.home), self._database:
            settings = ((name, json.dumps(value)) for name, value in self.settings.items())
            self._database.executemany("REPLACE INTO settings VALUES (?, ?)", settings)
            written = (
                folders.write(),
                pictures.write(keys),
                originals.write(None if keys is None else ()),
            )
        for table, rows in zip(self._tables, written, strict=True):
            table.mark_stored(rows)

    def add_folder(self, path: str, name: str | None = None) -> Folder:
        number = self.settings.get("next_folder", 0)
        self.settings["next_folder"], self.folders[number] = number + 1, Folder(number, path, name)
        return self.folders[number]

    def free_path(self, wanted: str, own: Folder | None = None) -> str:
        """A directory name that no file and no other class has, whatever the case."""
        on_disk = set(os.listdir(self.root) if self.root.is_dir() else ())
        others = {folder.path for folder in self.folders.values() if folder is not own}
        taken = set(map(folded, (on_disk - {own.path if own and own.inode else ""}) | others))
        return free_name(wanted, "", taken)

    def path_of(self, picture: Picture) -> Path:
        """Where its copy was last seen."""
        assert picture.lies_in is not None
        assert picture.file_name is not None
        return self.root / self.folders[picture.lies_in].path / picture.file_name


@contextmanager
def open_state(root: Path, dry_run: bool = False) -> Iterator[State]:
    """A dry run works on a copy in memory. A first run that stores nothing leaves nothing."""
    home, is_made = root / STATE_FOLDER, not os.path.lexists(root)
    file = home / "state.sqlite"
    if not file.exists():
        _require_empty(root)
        if not dry_run:
            home.mkdir(parents=True, exist_ok=True)
    place = ":memory:" if dry_run and not file.exists() else file
    with _as_os_error(home):
        database = sqlite3.connect(place, _WAIT_SECONDS, check_same_thread=False)
    with closing(database), closing(sqlite3.connect(":memory:")) as scratch:
        with _as_os_error(home):
            # The lock comes first. In exclusive mode a run would keep its read lock as it waits,
            # and two that start together would block each other.
            database.executescript("BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; COMMIT;")
            _check_version(database, root)
            if dry_run:
                database.backup(scratch)
            working = scratch if dry_run else database
            if working.execute("PRAGMA user_version").fetchone() == (0,):
                working.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            state = State(root, working, dry_run)
        try:
            if not state.pictures:
                _require_empty(root)
            yield state
        finally:
            if not dry_run and not database.execute("SELECT * FROM settings").fetchone():
                shutil.rmtree(home, ignore_errors=True)
                if is_made:
                    with suppress(OSError):
                        root.rmdir()


def _require_empty(root: Path) -> None:
    if os.path.lexists(root) and not root.is_dir():
        raise NotADirectoryError(f"cannot sort into {root}: it is not a folder")
    names = os.listdir(root) if root.exists() else []
    if visible := [n for n in names if not is_hidden(n) and n not in ("Thumbs.db", "desktop.ini")]:
        raise FileExistsError(
            f"cannot sort into {root}: it holds {min(visible)!r}, and is not a folder that "
            "`tbtlrr sort` keeps. Give a new or empty one"
        )


def _check_version(database: sqlite3.Connection, root: Path) -> None:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{root} has format version {version}, from a newer tbtlrr-native. This one reads up "
            f"to version {FORMAT_VERSION}: upgrade it"
        )


@contextmanager
def _as_os_error(home: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise OSError(f"another run is using {home.parent}: wait for it, or stop it") from None
        raise OSError(f"cannot use the sorted folder's state in {home}: {error}") from None
