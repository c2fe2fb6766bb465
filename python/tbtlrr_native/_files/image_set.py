from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._support import Array, check_count


@dataclass(frozen=True)
class ImageSet:
    """What `load_images` read."""

    images: Array  # (n, height, width), (n, height, width, channels) or (n, features).
    labels: Array | None
    names: list[str]
    notes: list[str] = field(default_factory=list)  # What was decided, in words.
    skipped: dict[str, str] = field(default_factory=dict)  # Unreadable files, and why.

    def __repr__(self) -> str:
        classes = "no labels" if self.labels is None else f"{len(np.unique(self.labels))} classes"
        return f"ImageSet(images of shape {self.images.shape}, {classes})"


@dataclass(frozen=True)
class Request:
    """The arguments of `load_images`."""

    path: Path
    size: tuple[int, int] | None
    variable: str | None
    labels: str | None
    sample_axis: int | None
    shape: tuple[int, ...] | str | None
    order: str | None
    encoding: str | None
    decimal: str | None
    skip_unreadable: bool
    verbose: bool

    def error(self, problem: str, option: str = "") -> ValueError:
        flag = option.replace("_", "-")
        remedy = f" Settle it with --{flag} ({option}= in Python)." if option else ""
        return ValueError(f"{self.path}: {problem}.{remedy}")


def check_size(size: int | tuple[int, int] | None) -> tuple[int, int] | None:
    if size is None:
        return None
    sides = size if isinstance(size, tuple | list) else (size, size)
    if len(sides) != 2:
        raise ValueError(f"size is {size!r}, but it must be a number or (height, width)")
    return check_count("size", sides[0]), check_count("size", sides[1])


class UnreadableError(ValueError):
    def __init__(self, name: object, reason: str) -> None:
        super().__init__(name, reason)
        self.name, self.reason = name, reason

    def __str__(self) -> str:
        return f"cannot read {self.name}: {self.reason}"


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Decoders raise almost any exception on a damaged file. This puts the file's name to it."""
    try:
        yield
    except UnreadableError:
        raise
    except Exception as error:
        raise UnreadableError(name, str(error) or type(error).__name__) from error


def shape_text(shape: tuple[int, ...]) -> str:
    return "x".join(map(str, shape))
