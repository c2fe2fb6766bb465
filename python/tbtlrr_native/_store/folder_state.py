"""What a sorted folder remembers, in SQLite. Holding the database keeps other runs out."""

import json
import os
import shutil
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from importlib.resources import files
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeAlias

from .._answers import IMAGE
from .._io import STATE_FOLDER, folded, free_name, is_hidden
from .folder_schema import (
    LEDGER_COLUMNS,
    STATE_VERSION,
    TABLES,
    Folder,
    LedgerEntry,
    Original,
    Picture,
)
from .schema import attributes_by_name

_WAIT_SECONDS = 2
_Row: TypeAlias = tuple[Any, ...]


class _Table:
    """Records in memory, by their first column. Saving writes those that have changed."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self._database, self._name, (kind, columns) = database, name, TABLES[name]
        self._fields = attributes_by_name(columns)
        self.stored: dict[Any, _Row | None] = {
            row[0]: row for row in _rows(database, name, self._fields)
        }
        self.records: dict[Any, Any] = {
            key: kind(**dict(zip(self._fields.values(), row or (), strict=True)))
            for key, row in self.stored.items()
        }

    def write(self, keys: Iterable[Any] | None = None) -> dict[Any, _Row | None]:
        """Looks only at `keys`, if they are given. Returns what changed; None for what has gone."""
        row_of, changed = attrgetter(*self._fields.values()), dict[Any, _Row | None]()
        for key in (self.records | self.stored) if keys is None else keys:
            row = row_of(self.records[key]) if key in self.records else None
            if row != self.stored.get(key):
                changed[key] = row
        delete = f"DELETE FROM {self._name} WHERE {next(iter(self._fields))} = ?"
        self._database.executemany(
            delete, ([_storable(key)] for key, row in changed.items() if not row)
        )
        _put(self._database, self._name, self._fields, filter(None, changed.values()))
        return changed


def _rows(database: sqlite3.Connection, table: str, columns: Iterable[str]) -> Iterator[_Row]:
    rows = database.execute(f"SELECT {', '.join(columns)} FROM {table} ORDER BY rowid")
    return (tuple(map(_loaded, row)) for row in rows)


def _put(
    database: sqlite3.Connection, table: str, columns: Collection[str], rows: Iterable[_Row]
) -> None:
    command = (
        f"REPLACE INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
    )
    database.executemany(command, ([*map(_storable, row)] for row in rows))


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
        rows = database.execute("SELECT name, value FROM settings")
        self.settings: dict[str, Any] = {name: json.loads(value) for name, value in rows}
        self._tables = [_Table(database, name) for name in ("folders", "pictures", "originals")]
        self.folders: dict[int, Folder] = self._tables[0].records
        self.pictures: dict[str, Picture] = self._tables[1].records
        self.originals: dict[str, Original] = self._tables[2].records
        self.ledger = [
            LedgerEntry(*row) for row in _rows(database, "ledger", LEDGER_COLUMNS.split())
        ]
        self._stored_ledger = self.ledger.copy()
        # The pictures of the answers that are yet to be learned from, with their earlier classes.
        self.unlearned: dict[str, int | None] = {}

    def save(self, keys: Iterable[str] | None = None) -> None:
        """All of it or none. Naming the only pictures that have changed saves time."""
        folders, pictures, originals = self._tables
        with _as_os_error(self.home), self._database:
            settings = ((name, json.dumps(value)) for name, value in self.settings.items())
            self._database.executemany("REPLACE INTO settings VALUES (?, ?)", settings)
            of_originals = None if keys is None else ()
            written = folders.write(), pictures.write(keys), originals.write(of_originals)
            self._write_ledger()
        for table, rows in zip(self._tables, written, strict=True):
            table.stored |= rows
        self._stored_ledger = self.ledger.copy()

    def _write_ledger(self) -> None:
        """It changes only at its end, which undoing cuts off."""
        kept = min(len(self.ledger), len(self._stored_ledger))
        while kept and self.ledger[kept - 1] is not self._stored_ledger[kept - 1]:
            kept -= 1
        self._database.execute("DELETE FROM ledger WHERE number > ?", [kept])
        _put(self._database, "ledger", LEDGER_COLUMNS.split(), self.ledger[kept:])

    def placed(self) -> set[str]:
        """The pictures that the user has placed, and that no model moves."""
        return {entry.key for entry in self.ledger if entry.given_to == IMAGE}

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
            if dry_run:
                database.backup(scratch)
            working = scratch if dry_run else database
            _upgrade(working, root)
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


def _upgrade(database: sqlite3.Connection, root: Path) -> None:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > STATE_VERSION:
        raise ValueError(
            f"{root} has format version {version}, from a newer tbtlrr-native. This one reads up "
            f"to version {STATE_VERSION}: upgrade it"
        )
    for new in range(version + 1, STATE_VERSION + 1):
        script = (files(__package__) / "state_upgrades" / f"{new}.sql").read_text(encoding="utf-8")
        database.executescript(f"BEGIN;\n{script}\nPRAGMA user_version = {new}; COMMIT;")


@contextmanager
def _as_os_error(home: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise OSError(f"another run is using {home.parent}: wait for it, or stop it") from None
        raise OSError(f"cannot use the sorted folder's state in {home}: {error}") from None
