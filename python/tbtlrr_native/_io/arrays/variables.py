"""The named arrays of a file, gathered within the limits."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..._base import Array
from .. import limits
from ..image_set import Request

_LARGE = 50_000_000  # A larger variable is not read if another was asked for.


@dataclass
class Variables:
    request: Request
    matlab: bool = False
    sample_axis: int | None = None  # If the format fixes it.
    arrays: dict[str, Array] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    too_large: dict[str, str] = field(default_factory=dict)  # By name, the limit that it is past.
    _bytes: int = 0

    def admits(self, name: str, size: int) -> bool:
        """Whether to read a variable that declares `size` bytes."""
        asked = [str(given) for given in (self.request.variable, self.request.labels)]
        wanted = any(re.match(rf"{re.escape(name)}($|[.{{])", given) for given in asked)
        if self.request.variable is not None and not wanted and size > _LARGE:
            self.pass_over(name, "it is large, and was not asked for")
            return False
        try:
            limits.check_array_bytes(self.request.path, self._bytes + size)
        except ValueError as error:
            if wanted:
                raise
            self.too_large[name] = str(error)
            self.pass_over(name, "it is past the limits")
            return False
        self._bytes += size
        return True

    def pass_over(self, name: str, reason: str) -> None:
        self.notes.append(f"Passed over '{name}': {reason}.")

    def add(self, name: str, value: Any) -> None:
        """Structs become dotted names, and cells of one shape become one array."""
        if isinstance(value, dict):
            for key, inner in value.items():
                self.add(f"{name}.{key}".lstrip("."), inner)
        elif issparse(value):
            value.check_format()
            if self.admits(name, value.dtype.itemsize * math.prod(value.shape)):
                self.arrays[name] = value.toarray()
        elif type(value).__name__.startswith("Matlab"):
            self.pass_over(name, "it is a MATLAB object")
        elif isinstance(value, np.ndarray) and value.dtype.names == ("real", "imag"):  # MATLAB 7.3.
            self.arrays[name] = value["real"] + 1j * value["imag"]
        elif isinstance(value, np.ndarray) and value.dtype.names:
            self.add(name, {key: value[key] for key in value.dtype.names})
        elif isinstance(value, np.ndarray) and value.dtype != object:
            self.arrays[name] = value
        elif isinstance(value, np.ndarray | list):
            # MATLAB counts cells down their columns.
            self._add_cells(
                name, list(value.ravel("F")) if isinstance(value, np.ndarray) else value
            )

    def _add_cells(self, name: str, cells: list[Any]) -> None:
        def is_plain(cell: Any) -> bool:
            is_plain = type(cell) in (np.ndarray, str, int, float)
            return is_plain and np.asarray(cell).dtype.kind not in "OV"

        if len(cells) == 1:
            self.add(name, cells[0])
        elif all(map(is_plain, cells)) and len({np.shape(cell) for cell in cells}) == 1:
            self.arrays[name] = np.stack([np.asarray(cell) for cell in cells])
        else:
            for index, cell in enumerate(cells, 1):
                self.add(f"{name}{{{index}}}", cell)
