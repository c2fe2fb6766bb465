"""The named arrays in MATLAB, HDF5, NumPy and IDX files."""

import math
import re
import struct
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from .._support import Array
from . import limits
from .image_set import UnreadableError, reading

_IDX_TYPES = {8: "u1", 9: "i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}


@dataclass(frozen=True)
class Variables:
    arrays: dict[str, Array]
    matlab: bool = False
    notes: list[str] = field(default_factory=list)
    sample_axis: int | None = None  # If the format fixes it.


def reader_for(file: Path) -> Callable[[Path], Variables]:
    """Chosen by the first bytes, because these files are often misnamed."""
    with reading(file), file.open("rb") as stream:
        start = stream.read(520)
    if b"\x89HDF" in (start[:4], start[512:516]):
        return _read_hdf5
    if start.startswith(b"\x93NUMPY"):
        return _read_npy
    if start.startswith(b"PK") or file.suffix.lower() == ".npz":
        return _read_npz
    if start.startswith(b"MATLAB") or file.suffix.lower() == ".mat":
        return _read_matlab
    if start.startswith((b"\0\0", b"\x1f\x8b")):
        return _read_idx_pair
    raise UnreadableError(
        file, "it is damaged, or not a picture, zip, MATLAB, HDF5, NumPy, IDX or CSV file"
    )


def _read_npy(file: Path) -> Variables:
    with reading(file):
        # Mapping checks the declared size against the file, and leaves a large one on disk.
        mapped = np.load(file, mmap_mode="r", allow_pickle=False)
        return Variables({file.stem: mapped if mapped.nbytes > 10**9 else np.array(mapped)})


def _read_npz(file: Path) -> Variables:
    arrays, notes = {}, []
    with reading(file), limits.open_npz(file) as archive:
        for name in archive.files:
            try:
                arrays[name] = np.asarray(archive[name])
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                notes.append(f"Passed over '{name}': it is pickled, and pickles are never opened.")
    return Variables(arrays, notes=notes)


def _flatten(name: str, value: Any, file: Path) -> Iterator[tuple[str, Array]]:
    """Structs become dotted names, and cells of one shape become one array."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flatten(f"{name}.{key}".lstrip("."), inner, file)
    elif scipy.sparse.issparse(value):
        limits.check_array_bytes(file, 8 * math.prod(value.shape))
        yield name, value.toarray()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield name, value
    elif isinstance(value, np.ndarray | list):
        cells = list(value.flat if isinstance(value, np.ndarray) else value)
        plain = all(isinstance(cell, np.ndarray | str | int | float) for cell in cells)
        if plain and len({np.shape(cell) for cell in cells}) == 1 and len(cells) > 1:
            yield name, np.stack([np.asarray(cell) for cell in cells])
        else:
            for index, cell in enumerate(cells, 1):
                yield from _flatten(f"{name}{{{index}}}", cell, file)


def _rehearse_loadmat(file: Path) -> None:
    """Some damage crashes SciPy's reader, so a child process meets the file first."""
    code = "import sys; sys.path[:] = sys.argv[2:]; import scipy.io; scipy.io.loadmat(sys.argv[1])"
    if sys.executable and not getattr(sys, "frozen", False):
        command = [sys.executable, "-c", code, str(file), *map(str, sys.path)]
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        if child.returncode:
            reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ValueError(reason if child.returncode == 1 else "it is damaged")


def _read_matlab(file: Path) -> Variables:
    with reading(file):
        listed = scipy.io.whosmat(file)
        limits.check_array_bytes(
            file, sum(math.prod(s) for _, s, kind in listed if kind != "sparse")
        )
        _rehearse_loadmat(file)
        content = scipy.io.loadmat(file, simplify_cells=True)
        named = {name: value for name, value in content.items() if not name.startswith("__")}
        return Variables(dict(_flatten("", named, file)), matlab=True)


def _read_hdf5(file: Path) -> Variables:
    import h5py

    total = 0

    def read(node: Any) -> Any:
        nonlocal total
        if isinstance(node, h5py.Group):
            # Links and virtual data could reach into other files.
            own = (k for k in node if isinstance(node.get(k, getlink=True), h5py.HardLink))
            skip = "MATLAB_sparse" in node.attrs
            return {} if skip else {key: read(node[key]) for key in own if not key.startswith("#")}
        if not isinstance(node, h5py.Dataset) or node.is_virtual or node.external or not node.shape:
            return None
        total += node.nbytes
        limits.check_array_bytes(file, total)
        values = node[()]
        if h5py.check_ref_dtype(node.dtype):
            return [read(node.file[reference]) for reference in values.flat]
        if h5py.check_string_dtype(node.dtype):
            return node.asstr()[()].astype(str)
        if node.attrs.get("MATLAB_class") == b"char":
            rows = ["".join(map(chr, row)).rstrip() for row in np.atleast_2d(values.T)]
            return np.array(rows) if rows[1:] else rows[0]
        return values.T.squeeze() if matlab else values  # MATLAB stores its axes reversed.

    with reading(file), file.open("rb") as stream:
        matlab = stream.read(6) == b"MATLAB"
        with h5py.File(file, "r") as root:
            return Variables(dict(_flatten("", read(root), file)), matlab)


def _read_idx(file: Path) -> Array:
    with reading(file):
        content = limits.read_bytes(file)
        if len(content) < 8 or content[:2] != b"\0\0" or content[2] not in _IDX_TYPES:
            raise ValueError("it does not begin as an IDX file does")
        dtype, start = np.dtype(_IDX_TYPES[content[2]]), 4 + 4 * content[3]
        shape = struct.unpack(f">{content[3]}I", content[4:start])
        declared, present = math.prod(shape) * dtype.itemsize, len(content) - start
        if declared != present:
            raise ValueError(f"its header promises {declared:,} bytes, but {present:,} follow")
        return np.frombuffer(content, dtype, offset=start).reshape(shape).astype(dtype.str[1:])


def _read_idx_pair(file: Path) -> Variables:
    images, notes = _read_idx(file), []
    arrays = {"images": images}
    stem = re.sub(r"idx\d", "idx1", "labels".join(file.name.rsplit("images", 1))).removesuffix(
        ".gz"
    )
    beside = (file.with_name(name) for name in (stem, f"{stem}.gz"))
    partner = next((path for path in beside if path.is_file() and "images" in file.name), None)
    if partner is not None:
        arrays["labels"] = _read_idx(partner)
        notes.append(f"Found the labels in {partner.name}.")
    return Variables(arrays, notes=notes, sample_axis=0)
