"""The IDX files of MNIST and its like."""

import math
import re
import struct
from pathlib import Path

import numpy as np

from ..._base import Array
from .. import limits
from ..image_set import Request, reading
from .variables import Variables

_TYPES = {8: "u1", 9: "i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}


def is_idx(start: bytes) -> bool:
    return len(start) >= 8 and start[:2] == b"\0\0" and start[2] in _TYPES and start[3] > 0


def _read_one(file: Path) -> Array:
    with reading(file):
        head = limits.first_bytes(file, 1024)
        if not is_idx(head):
            raise ValueError("it does not begin as an IDX file does")
        dtype, start = np.dtype(_TYPES[head[2]]), 4 + 4 * head[3]
        shape = struct.unpack(f">{head[3]}I", head[4:start])
        declared = math.prod(shape) * dtype.itemsize
        limits.check_image_count(shape[0])
        limits.check_array_bytes(file, declared)
        content = limits.read_bytes(file)
        if declared != (present := len(content) - start):
            raise ValueError(f"its header promises {declared:,} bytes, but {present:,} follow")
        return np.frombuffer(content, dtype, offset=start).reshape(shape).astype(dtype.str[1:])


def read_idx(request: Request) -> Variables:
    file = request.path
    images, notes = _read_one(file), []
    arrays = {"images": images}
    stem = re.sub(r"idx\d", "idx1", "labels".join(file.name.rsplit("images", 1))).removesuffix(
        ".gz"
    )
    beside = (file.with_name(name) for name in (stem, f"{stem}.gz"))
    partner = next((path for path in beside if path.is_file() and "images" in file.name), None)
    if partner is not None:
        arrays["labels"] = _read_one(partner)
        notes.append(f"Found the labels in {partner.name}.")
    return Variables(request, sample_axis=0, arrays=arrays, notes=notes)
