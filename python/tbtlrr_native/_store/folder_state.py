"""What a sorted folder remembers, in SQLite."""

import json
import os
import sqlite3
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import quote

from .._answers import IMAGE
from .._io import STATE_FOLDER, Staged, folded, free_name, local_name
from .folder_schema import (
    LEDGER_COLUMNS,
    TABLES,
    Folder,
    LedgerEntry,
    Original,
    Picture,
)
from .schema import attributes_by_name

BACKUP = "state.backup.sqlite"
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
        self._stored_settings: dict[str, str] = dict(rows)
        self.settings = {name: json.loads(value) for name, value in self._stored_settings.items()}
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
        self.last_saved = 0.0  # By the clock of its disk.
        self.is_recovered = False  # If so, the folders may hold copies that it does not know.
        self.notes: list[str] = []
        self._backed_up = 0  # The database's count of changes, at the last backup.
        self._check_and_localise()

    def _check_and_localise(self) -> None:
        """The last run may have had another locale."""
        for folder in self.folders.values():
            folder.path = folder.path if folder.path.isascii() else local_name(folder.path)
        for picture in self.pictures.values():
            if picture.file_name and not picture.file_name.isascii():
                picture.file_name = local_name(picture.file_name)
            if not all(
                n is None or n in self.folders for n in (picture.belongs_in, picture.lies_in)
            ):
                raise ValueError("a picture's class is missing")
        if not all(entry.key in self.pictures for entry in self.ledger):
            raise ValueError("an answer's picture is missing")

    def save(self, keys: Iterable[str] | None = None) -> None:
        """All of it or none. Naming the only pictures that have changed saves time."""
        folders, pictures, originals = self._tables
        settings = {name: json.dumps(value) for name, value in self.settings.items()}
        with as_os_error(self.home), self._database:
            changed = settings.items() - self._stored_settings.items()
            self._database.executemany("REPLACE INTO settings VALUES (?, ?)", changed)
            of_originals = None if keys is None else ()
            written = folders.write(), pictures.write(keys), originals.write(of_originals)
            self._write_ledger()
        for table, rows in zip(self._tables, written, strict=True):
            table.stored |= rows
        self._stored_settings, self._stored_ledger = settings, self.ledger.copy()

    def back_up(self) -> None:
        """Keeps what has been saved as the last good state."""
        file, changes = self.home / BACKUP, self._database.total_changes
        if (
            self.dry_run
            or not self._stored_settings
            or (changes == self._backed_up and file.exists())
        ):
            return
        try:
            with Staged(file) as staged, as_os_error(self.home):
                with closing(connect(staged.path)) as copy:
                    copy.execute("PRAGMA journal_mode = OFF")
                    self._database.backup(copy)
                staged.commit()
        except OSError as error:  # The state itself is safe.
            warnings.warn(f"could not keep a backup of the state: {error}", stacklevel=1)
        self._backed_up = changes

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

    def copy_of(self, picture: Picture) -> Path:
        """Where its copy is, even if that is on its way."""
        waiting = self.transit / picture.key
        return waiting if waiting.exists() else self.path_of(picture)

    def path_of(self, picture: Picture) -> Path:
        """Where its copy was last seen."""
        assert picture.lies_in is not None
        assert picture.file_name is not None
        return self.root / self.folders[picture.lies_in].path / picture.file_name


def connect(file: Path) -> sqlite3.Connection:
    """Without SQLite's own locks, which fail on many network shares. `folder_lock` stands in."""
    address = f"file:{quote(os.fsencode(file), safe='')}?nolock=1"
    return sqlite3.connect(address, uri=True, check_same_thread=False)


@contextmanager
def as_os_error(home: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise OSError(f"cannot use the sorted folder's state in {home}: {error}") from None
