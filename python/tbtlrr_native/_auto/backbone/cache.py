"""Vectors on disk, by the content of the picture and the backbone. It never fails a run."""

import io
import os
import sqlite3
import time
import warnings
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from ..._base import Array
from .network import import_extra

_MOST_BYTES = 2 * 10**9  # About half a million pictures. The longest unused ones go first.
_SCHEMA = """
    CREATE TABLE IF NOT EXISTS vectors (key BLOB PRIMARY KEY, used REAL, crc INTEGER, data BLOB);
    CREATE INDEX IF NOT EXISTS by_use ON vectors (used);
"""
_STALE_SECONDS = 3600  # Recording every use would make every read a write.
_WAIT_SECONDS = 5
_LOCKED: set[Path] = set()  # Files for which one wait was in vain. They are tried without another.


def cache_folder() -> Path:
    chosen = os.environ.get("TBTLRR_CACHE")
    return Path(chosen or import_extra("platformdirs").user_cache_dir("tbtlrr", appauthor=False))


class Cache:
    """SQLite's locks and journal keep it whole under other runs, a kill and a full disk."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "embeddings.sqlite"

    def get(self, keys: Sequence[bytes]) -> dict[bytes, Array]:
        found, now = {}, time.time()

        def read(database: sqlite3.Connection) -> None:
            stale = []
            for key in keys:
                query = "SELECT used, crc, data FROM vectors WHERE key = ?"
                for used, crc, data in database.execute(query, (key,)).fetchall():
                    if isinstance(data, bytes) and zlib.crc32(key + data) == crc:
                        found[key] = np.load(io.BytesIO(data), allow_pickle=False)
                        stale += [(now, key)] * (used < now - _STALE_SECONDS)
            database.executemany("UPDATE vectors SET used = ? WHERE key = ?", stale)

        self._attempt(read)
        return found

    def put(self, entries: Mapping[bytes, Array]) -> None:
        rows = []
        for key, vectors in entries.items():
            np.save(buffer := io.BytesIO(), vectors)
            rows.append((key, time.time(), zlib.crc32(key + buffer.getvalue()), buffer.getvalue()))

        def write(database: sqlite3.Connection) -> None:
            database.executemany("REPLACE INTO vectors VALUES (?, ?, ?, ?)", rows)
            oldest = "SELECT key FROM vectors ORDER BY used LIMIT 16"
            while _bytes_in_use(database) > _MOST_BYTES:
                if not database.execute(f"DELETE FROM vectors WHERE key IN ({oldest})").rowcount:
                    break

        if rows:
            self._attempt(write)

    def _attempt(self, work: Callable[[sqlite3.Connection], None]) -> None:
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            wait = 0 if self._path in _LOCKED else _WAIT_SECONDS
            with closing(sqlite3.connect(self._path, timeout=wait)) as database, database:
                # SQLite polls for its lock, so a run that held it through a slow disk's syncs
                # would starve the others. What a power cut damages is found, and embedded again.
                database.execute("PRAGMA synchronous = OFF")
                database.executescript(_SCHEMA)
                work(database)
                if database.total_changes:  # A lock can let readers through, and no writer.
                    _LOCKED.discard(self._path)
        except (sqlite3.Error, OSError) as error:
            if "locked" in str(error):
                _LOCKED.add(self._path)
            # SQLite's other errors are subclasses: a full disk, a lock, no permission.
            if type(error) is sqlite3.DatabaseError:
                with suppress(OSError):
                    self._path.unlink()
            warnings.warn(
                f"going on without the cache {self._path} ({error}). TBTLRR_CACHE names another "
                "folder, and --no-cache (cache=False) turns it off.",
                stacklevel=1,
            )


def _bytes_in_use(database: sqlite3.Connection) -> int:
    pages, free, size = (
        database.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    return int((pages - free) * size)
