"""Names for temporary files, by which a later run can clear those of a killed one."""

import os
import re
import secrets
import shutil
import socket
import zlib
from contextlib import suppress
from pathlib import Path

import psutil


def temporary_path(folder: Path, suffix: str) -> Path:
    """A free name in `folder`, which is first cleared of what this machine's dead runs left."""
    machine = f".tbtlrr-{zlib.crc32(socket.gethostname().encode()):08x}-"
    with suppress(OSError):
        for name in os.listdir(folder):
            found = re.fullmatch(rf"{re.escape(machine)}(\d{{1,9}})-[0-9a-f]{{12}}(\..*)?", name)
            if found and not psutil.pid_exists(int(found[1])):
                remove(folder / name)
    return folder / f"{machine}{os.getpid()}-{secrets.token_hex(6)}{suffix}"


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
