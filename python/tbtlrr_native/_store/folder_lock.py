"""Keeps a second run out of a sorted folder. The system lets go of the lock when a run dies."""

import errno
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_WAIT_SECONDS = 2
_HELD = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def folder_lock(file: Path, root: Path) -> Iterator[None]:
    with open(file, "ab") as stream:
        deadline = time.monotonic() + _WAIT_SECONDS
        while not _is_free(stream.fileno(), root):
            if time.monotonic() >= deadline:
                raise OSError(f"another run is using {root}: wait for it, or stop it")
            time.sleep(0.05)
        yield


def _is_free(descriptor: int, root: Path) -> bool:
    try:
        _lock(descriptor)
    except OSError as error:
        if error.errno in _HELD:
            return False
        message = f"the disk of {root} has no locks ({error.strerror}): start no second run on it"
        warnings.warn(message, stacklevel=1)
    return True
