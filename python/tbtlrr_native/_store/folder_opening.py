"""Opens a sorted folder's state: as it is, from its backup, or empty. Nothing unread is deleted."""

import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.resources import files
from pathlib import Path

from .._io import STATE_FOLDER, Staged, free_path
from .folder_lock import folder_lock
from .folder_schema import STATE_VERSION
from .folder_state import BACKUP, State, as_os_error, connect


class _DamagedError(Exception):
    pass


@contextmanager
def open_state(root: Path, dry_run: bool = False) -> Iterator[State]:
    """A dry run works on a copy in memory. A first run that stores nothing leaves nothing."""
    home, lock = root / STATE_FOLDER, root / STATE_FOLDER / "lock"
    made = [folder for folder in (home, root) if not os.path.lexists(folder)]
    with ExitStack() as stack:
        if not dry_run:
            home.mkdir(parents=True, exist_ok=True)
        with ExitStack() as held, as_os_error(home):
            if not dry_run or os.access(lock, os.W_OK):
                held.enter_context(folder_lock(lock, root))
            state, database = _best_state(root, dry_run)
            held.enter_context(closing(database))
            try:
                yield state
            finally:
                state.back_up()
                if (
                    made
                    and not dry_run
                    and not database.execute("SELECT * FROM settings").fetchone()
                ):
                    stack.callback(_remove, made)  # Windows cannot while the files are open.


def _remove(made: list[Path]) -> None:
    shutil.rmtree(made[0], ignore_errors=True)
    for folder in made[1:]:
        with suppress(OSError):
            folder.rmdir()


def set_aside(file: Path) -> Path:
    """Keeps a damaged file under another name, with any journal that belongs to it."""
    kept = free_path(file.with_stem(f"{file.stem}.damaged"))
    if (journal := Path(f"{file}-journal")).exists():
        journal.rename(f"{kept}-journal")
    return file.rename(kept)


def _best_state(root: Path, dry_run: bool) -> tuple[State, sqlite3.Connection]:
    file, backup = (root / STATE_FOLDER / name for name in ("state.sqlite", BACKUP))
    notes, found = list[str](), None
    for source in filter(Path.exists, (file, backup)):
        if source == backup and not dry_run:
            with Staged(file) as staged:
                shutil.copyfile(backup, staged.path)
                staged.commit()
        try:
            found = _loaded(root, source if dry_run else file, dry_run)
        except _DamagedError as error:
            kept = source if dry_run else set_aside(file)
            notes.append(f"The stored state was damaged ({error}), and is kept as {kept}.")
            continue
        if source == backup:
            found[0].is_recovered = True
            notes.append(
                "The state was taken from its backup. What has moved since counts as placed."
            )
        break
    state, database = found or _loaded(root, None if dry_run else file, dry_run)
    state.notes, state.is_recovered = notes, state.is_recovered or not state.pictures
    return state, database


def _loaded(root: Path, file: Path | None, dry_run: bool) -> tuple[State, sqlite3.Connection]:
    status = file.stat() if file and file.exists() else None
    with ExitStack() as stack, _finding_damage():
        database = stack.enter_context(closing(connect(file))) if file else None
        if file and database and status:
            _require_whole(database, file)
        if dry_run or database is None:
            copy = sqlite3.connect(":memory:", check_same_thread=False)
            if database:
                database.backup(copy)
            stack.close()
            database = stack.enter_context(closing(copy))
        last_saved = status.st_mtime if status else 0
        _upgrade(database, root, last_saved)
        try:
            state = State(root, database, dry_run)
        except (ValueError, TypeError, AttributeError) as error:
            raise _DamagedError(str(error)) from None
        state.last_saved = last_saved
        stack.pop_all()
    return state, database


@contextmanager
def _finding_damage() -> Iterator[None]:
    """A disk that is full or cannot be read is no damage to the file."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        if re.search("disk I/O|disk is full|unable to open|readonly|locked|memory", str(error)):
            raise
        raise _DamagedError(str(error)) from None
    except UnicodeDecodeError:  # Of SQLite's message, which quotes the damage.
        raise _DamagedError("its schema is garbled") from None


def _require_whole(database: sqlite3.Connection, file: Path) -> None:
    names = "page_count", "page_size", "integrity_check"
    pages, size, verdict = (database.execute(f"PRAGMA {name}").fetchone()[0] for name in names)
    if file.stat().st_size < max(pages * size, 1):  # SQLite would take the rest for zeros.
        raise _DamagedError("it is empty or cut short")
    if verdict != "ok":
        raise _DamagedError(" ".join(verdict.split())[:100])


def _upgrade(database: sqlite3.Connection, root: Path, last_saved: float) -> None:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > STATE_VERSION:
        raise ValueError(
            f"{root} has format version {version}, from a newer tbtlrr-native. This one reads up "
            f"to version {STATE_VERSION}: upgrade it"
        )
    if version < STATE_VERSION:
        folder, versions = (
            files(__package__) / "state_upgrades",
            range(version + 1, STATE_VERSION + 1),
        )
        steps = [(folder / f"{new}.sql").read_text(encoding="utf-8") for new in versions]
        steps.append(f"UPDATE ledger SET time = {last_saved} WHERE time IS NULL;")
        database.executescript(
            "\n".join(["BEGIN;", *steps, f"PRAGMA user_version = {STATE_VERSION}; COMMIT;"])
        )
