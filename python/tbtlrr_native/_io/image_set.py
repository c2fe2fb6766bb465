import os
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base import Array, Pictures, Stack, check_count

_READING_OPTIONS = (
    "size", "variable", "sample_axis", "shape", "order", "encoding", "decimal", "exclude",
    "min_size",
)  # fmt: skip
LEFT_OUT = "Left out"  # Begins a note about images that were not read. `fit` warns of these.


@dataclass(frozen=True)
class ImageSet:
    """What `load_images` read. An estimator's `fit` takes it as it is.

    Attributes
    ----------
    images : array
        Of shape (n, height, width), (n, height, width, channels) or (n, features).
    labels : (n,) array or None
    names : list of str
    notes : list of str
        What was decided, in words.
    skipped : dict
        The unreadable files, and why.
    columns : list of str or None
        The headings of the features, if a table has them.
    """

    images: Array
    labels: Array | None
    names: list[str]
    notes: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    columns: list[str] | None = None
    # The files behind `images`, for whatever wants each picture at its own size.
    _pictures: Pictures | None = field(default=None, init=False, compare=False)

    def __repr__(self) -> str:
        classes = "no labels" if self.labels is None else f"{len(np.unique(self.labels))} classes"
        return f"ImageSet(images of shape {self.images.shape}, {classes})"


@dataclass(frozen=True)
class Request:
    """The arguments of `load_images`."""

    paths: tuple[Path, ...]
    size: tuple[int, int] | None = None
    variable: str | None = None
    labels: str | None = None
    sample_axis: int | None = None
    shape: tuple[int, ...] | str | None = None
    order: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    skip_unreadable: bool = False
    verbose: bool = False
    threads: int = 1
    exclude: tuple[str, ...] = ()
    min_size: int | None = None
    own_size: bool = False  # Whether large pictures are left at their size.
    # From a picture file to what `Page.to_text` once said of it, if it has not changed since.
    known_header: Callable[[Any], str | None] | None = None

    @property
    def path(self) -> Path:
        return self.paths[0]

    @property
    def root(self) -> Path:
        """The folder or archive within which the images are named."""
        places = list({Path(os.path.abspath(path)) for path in self.paths})
        return places[0] if len(places) == 1 else common_folder(places)

    def error(self, problem: str, option: str = "") -> ValueError:
        flag = option.replace("_", "-")
        remedy = f" Settle it with --{flag} ({option}= in Python)." if option else ""
        return ValueError(f"{self.path}: {problem}.{remedy}")

    def refuse_all_but(self, kind: str, *used: str) -> None:
        """An option that is given is used or refused, never ignored."""
        for option in _READING_OPTIONS:
            value = getattr(self, option)
            # Samples along axis 0 are what every kind has anyway.
            is_given = value not in (None, ()) and (option, value) != ("sample_axis", 0)
            if is_given and option not in used:
                raise self.error(
                    f"--{option.replace('_', '-')} ({option}=) does not apply to {kind}"
                )


def stack_of(data: ImageSet) -> Stack:
    """Its pictures where they came from files, and otherwise its array."""
    return data.images if data._pictures is None else data._pictures


def with_pixels(data: ImageSet, pictures: Pictures, pixels: Array) -> ImageSet:
    result = replace(data, images=pixels)
    object.__setattr__(result, "_pictures", pictures)
    return result


def check_size(size: int | tuple[int, int] | None, name: str = "size") -> tuple[int, int] | None:
    if size is None:
        return None
    sides = size if isinstance(size, tuple | list) else (size, size)
    if len(sides) != 2:
        raise ValueError(f"{name} is {size!r}, but it must be a number or (height, width)")
    return check_count(name, sides[0]), check_count(name, sides[1])


class UnreadableError(ValueError):
    def __init__(self, name: object, reason: str, advice: str = "") -> None:
        super().__init__(name, reason, advice)
        self.name, self.reason, self.advice = name, reason, advice

    def __str__(self) -> str:
        return f"cannot read {self.name}: {self.reason}{self.advice}"


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Decoders raise almost any exception on a damaged file. This puts the file's name to it."""
    try:
        yield
    except UnreadableError:
        raise
    except Exception as error:
        if isinstance(error.__cause__ or error, struct.error):  # Its message is about buffers.
            raise UnreadableError(name, "it is cut short or damaged") from error
        raise UnreadableError(name, str(error) or type(error).__name__) from error


def shape_text(shape: tuple[int, ...]) -> str:
    return "x".join(map(str, shape))


def common_folder(places: Sequence[Path]) -> Path:
    try:
        return Path(os.path.commonpath([place.parent for place in places]))
    except ValueError:  # They are on different drives.
        return places[0].parent
