"""Outputs that appear whole or not at all."""

import errno
import os
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path

from .temporary import remove, temporary_path

# Seconds. Windows cannot rename a file while another program, such as a virus scanner, has it open.
_PAUSES = (0.05, 0.2, 0.5, 1.0)


def flush_to_disk(path: Path) -> None:
    """As far as its file system offers that."""
    with path.open("r+b") as stream:
        try:
            os.fsync(stream.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
                raise


class Staged:
    """A temporary file or folder beside `target`, which `commit` renames into place.

    Making one proves that the place is writable. Leaving the `with` block removes what is left.
    """

    def __init__(self, target: str | os.PathLike[str], *, folder: bool = False) -> None:
        given = Path(target)
        if folder and given.exists() and (not given.is_dir() or any(given.iterdir())):
            raise FileExistsError(f"cannot write {given}: it exists, and is not an empty folder")
        if not folder and given.is_dir():
            raise IsADirectoryError(f"cannot write {given}: it is a folder")
        if given.exists() and not os.access(given, os.W_OK):
            raise PermissionError(f"cannot write {given}: it is read-only")
        self.target = self.path = given
        if given.exists() and not (given.is_file() or given.is_dir()):
            return  # A device or a pipe is written directly.
        if given.is_file():
            try:
                given.open("ab").close()
            except PermissionError:  # Windows locks a file that a spreadsheet is showing.
                raise PermissionError(
                    f"cannot write {given}: close it in the other program"
                ) from None
        self.target = given.resolve()
        self.path = temporary_path(self.target.parent, given.suffix[:10])
        try:
            self.path.mkdir() if folder else self.path.touch(exist_ok=False)
        except OSError as error:
            missing = isinstance(error, FileNotFoundError) and not given.parent.exists()
            reason = f"the folder {given.parent} does not exist" if missing else error.strerror
            raise type(error)(f"cannot write {given}: {reason}") from None

    def commit(self) -> None:
        if self.path == self.target:
            return
        if self.path.is_file():
            flush_to_disk(self.path)
        if self.target.exists():
            with suppress(OSError):  # A stick or a share may have no permissions to set.
                shutil.copymode(self.target, self.path)
        if self.target.is_dir():
            self.target.rmdir()
        for pause in _PAUSES:
            with suppress(PermissionError):
                self.path.replace(self.target)
                return
            time.sleep(pause)
        kept = self.target.with_stem(f"{self.target.stem}-{secrets.token_hex(3)}")
        self.path.replace(kept)
        raise PermissionError(
            f"cannot replace {self.target}, which is in use: wrote {kept} instead"
        )

    def __enter__(self) -> "Staged":
        return self

    def __exit__(self, *_: object) -> None:
        if self.path != self.target:
            remove(self.path)
