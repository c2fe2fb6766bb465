"""MATLAB files before version 7.3."""

import json
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import scipy.io

from ..image_set import Request, reading
from .variables import Variables

_MATRIX, _COMPRESSED, _OBJECT_CLASS = 14, 15, 17


def read_matlab(request: Request) -> Variables:
    found, file = Variables(request, matlab=True), request.path
    with reading(file):
        names = None
        if (listed := _listing(file)) is not None:
            for name in (name for name, _, is_object in listed if is_object):
                found.pass_over(name, "it is a MATLAB object")
            names = [
                n for n, size, is_object in listed if n and not is_object and found.admits(n, size)
            ]
        if names != []:
            _rehearse_loadmat(file, names)
            content = scipy.io.loadmat(file, variable_names=names, squeeze_me=True)
            found.add("", {key: value for key, value in content.items() if key[:2] != "__"})
    return found


def _listing(file: Path) -> list[tuple[str, int, bool]] | None:
    """Each variable's name, its size in bytes, and whether it is an object. None for version 4.

    SciPy's own listing has no sizes, and fails on objects.
    """
    listed = []
    with file.open("rb") as stream:
        order = {b"IM": "<", b"MI": ">"}.get(stream.read(128)[126:])
        if order is None:
            return None
        while tag := stream.read(8):
            kind, stored = struct.unpack(f"{order}II", tag)
            end, head = stream.tell() + stored, stream.read(min(stored, 4096))
            head = (
                zlib.decompressobj().decompress(head, 1024) if kind == _COMPRESSED else tag + head
            )
            kind, size, _, _, flags = struct.unpack_from(f"{order}5I", head)
            if kind != _MATRIX or end > file.stat().st_size:
                raise ValueError("it is cut short, or its list of variables is damaged")
            is_object = flags & 0xFF == _OBJECT_CLASS
            name, after = _element(head, 24, order)
            name = name if is_object else _element(head, after, order)[0]  # After the dimensions.
            listed.append((name.decode("latin-1"), size, is_object))
            stream.seek(end)
    return listed


def _element(head: bytes, start: int, order: str) -> tuple[bytes, int]:
    """Its content, and where the next one starts."""
    kind, size = struct.unpack_from(f"{order}II", head, start)
    if kind >> 16:  # A short one shares its eight bytes with its tag.
        return head[start + 4 : start + 4 + (kind >> 16)], start + 8
    return head[start + 8 : start + 8 + size], start + 8 + size + -size % 8


def _rehearse_loadmat(file: Path, names: list[str] | None) -> None:
    """Some damage crashes SciPy's reader, so a child process meets the file first."""
    code = (
        "import json, sys; sys.path[:] = sys.argv[2:]; import scipy.io; "
        "scipy.io.loadmat(sys.argv[1], variable_names=json.load(sys.stdin))"
    )
    if sys.executable and not getattr(sys, "frozen", False):
        command = [sys.executable, "-c", code, str(file), *map(str, sys.path)]
        child = subprocess.run(command, input=json.dumps(names).encode(), capture_output=True)
        if child.returncode:
            reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ValueError(reason if child.returncode == 1 else "it is damaged")
