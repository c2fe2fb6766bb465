"""Many picture files into one array."""

import math
import posixpath
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._images import fitted_within, import_dask, run_length
from .._support import Array, Progress, require_memory
from . import limits
from .image_set import ImageSet, Request, UnreadableError, reading, shape_text
from .pictures import SUFFIXES, Page, decode, read_headers
from .sources import files_in, natural_key

_LARGEST_SIDE = 128


@dataclass(frozen=True)
class Batch:
    """Some of a collection's files. It can be sent to another process and decoded there."""

    request: Request
    pages: dict[str, int]  # How many each file has.
    image_shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def decode(self, progress: Progress | None = None) -> tuple[Array, dict[str, str]]:
        """The images, and the files that had to be skipped."""
        count = sum(self.pages.values())
        require_memory(
            count * math.prod(self.image_shape) * self.dtype.itemsize,
            f"Reading {count:,} pictures at {shape_text(self.image_shape)}",
            "Choose a smaller --size, or read them lazily (--scheduler, or lazy=True).",
        )
        images, filled = np.empty((count, *self.image_shape), self.dtype), 0
        skipped: dict[str, str] = {}
        with files_in(self.request.path, self.pages) as files:
            for name, pages in self.pages.items():
                with _guarded(name, self.request, skipped), files[name]() as stream:
                    decode(stream, images.shape[1:3], images[filled : filled + pages])
                    filled += pages
                if progress is not None:
                    progress.step()
        return images[:filled], skipped


@contextmanager
def _guarded(name: str, request: Request, skipped: dict[str, str]) -> Iterator[None]:
    try:
        with reading(
            request.path
            if request.path.is_file() and name == request.path.name
            else request.path / name
        ):
            yield
    except UnreadableError as error:
        if not request.skip_unreadable:
            advice = ". To go on without it, use --skip-unreadable (skip_unreadable=True)."
            raise UnreadableError(error.name, error.reason + advice) from error
        skipped[name] = error.reason


def load_collection(request: Request, lazy: bool) -> ImageSet:
    skipped: dict[str, str] = {}
    with files_in(request.path) as files, Progress(request.verbose) as progress:
        chosen = sorted((n for n in files if n.lower().endswith(SUFFIXES)), key=natural_key)
        notes = _note_strays(sorted(files.keys() - chosen))
        progress.stage("reading", 2 * len(chosen))
        headers = {}
        for name in chosen:
            with _guarded(name, request, skipped), files[name]() as stream:
                headers[name] = read_headers(stream)
            progress.step()
        if not headers:
            raise request.error(" ".join(["there is no readable picture in it.", *notes])[:-1])
        counts = {name: len(pages) for name, pages in headers.items()}
        whole = Batch(request, counts, *_common_form(headers, request, notes))
        images, damaged, grey = _read_lazily(whole) if lazy else _read_now(whole, progress)

    counts = {name: count for name, count in counts.items() if name not in damaged}
    if not counts:
        raise request.error("there is no readable picture in it")
    if images.ndim == 4 and grey:
        images = images[..., 0].copy()
    elif images.ndim == 4 and not all(page.colour for pages in headers.values() for page in pages):
        notes.append("Grey and colour pictures are mixed; all were read as colour.")
    pages = [(name, page) for name, count in counts.items() for page in range(count)]
    names = [f"{name}[{page}]" if counts[name] > 1 else name for name, page in pages]
    folders = [posixpath.dirname(name) for name, _ in pages]
    labels = None if request.labels == "none" else _folder_labels(folders, notes)
    return ImageSet(images, labels, names, notes, skipped | damaged)


def _read_now(batch: Batch, progress: Progress | None = None) -> tuple[Array, dict[str, str], bool]:
    """The images, the damaged files, and whether every image is really grey."""
    images, damaged = batch.decode(progress)
    return images, damaged, images.ndim == 3 or all((x == x[..., :1]).all() for x in images)


def _read_lazily(whole: Batch) -> tuple[Any, dict[str, str], bool]:
    """The same with a Dask array. The workers look through the files once, and keep nothing."""
    dask = import_dask()
    listed, step = list(whole.pages.items()), run_length(whole.image_shape)
    request = replace(whole.request, path=whole.request.path.absolute())
    batches = [
        replace(whole, request=request, pages=dict(listed[start : start + step]))
        for start in range(0, len(listed), step)
    ]
    surveys = dask.compute(*(dask.delayed(partial(_survey, batch))() for batch in batches))
    damaged = {name: reason for found, _ in surveys for name, reason in found.items()}
    parts = []
    for batch in batches:
        pages = {name: count for name, count in batch.pages.items() if name not in damaged}
        task = dask.delayed(partial(_images_of, replace(batch, pages=pages)))()
        parts.append(
            dask.array.from_delayed(task, (sum(pages.values()), *whole.image_shape), whole.dtype)
        )
    return dask.array.concatenate(parts), damaged, all(grey for _, grey in surveys)


def _survey(batch: Batch) -> tuple[dict[str, str], bool]:
    return _read_now(batch)[1:]


def _images_of(batch: Batch) -> Array:
    return replace(batch, request=replace(batch.request, skip_unreadable=False)).decode()[0]


def _note_strays(names: list[str]) -> list[str]:
    if not names:
        return []
    examples = ", ".join(names[:3]) + (", ..." if names[3:] else "")
    return [f"Passed over {len(names)} file(s) of other types: {examples}."]


def _common_form(
    headers: dict[str, list[Page]], request: Request, notes: list[str]
) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and dtype that every picture is brought to."""
    pages = [page for found in headers.values() for page in found]
    with reading(request.path):
        limits.check_image_count(len(pages))
    sizes = Counter(page.size for page in pages)
    usual, count = sizes.most_common(1)[0]
    if count < len(pages) / 4:
        usual = sorted((page.size for page in pages), key=math.prod)[len(pages) // 2]
    size = request.size or fitted_within(usual, _LARGEST_SIDE)
    if set(sizes) != {size}:
        before = f"{len(sizes)} different sizes" if len(sizes) > 1 else shape_text(usual)
        hint = "" if request.size else " (--size chooses another)"
        notes.append(f"Resized from {before} to {shape_text(size)}{hint}.")

    depths = {page.dtype: name for name, found in headers.items() for page in found}
    if np.float32 in depths and len(depths) > 1:
        raise request.error(
            f"{depths.pop(np.float32)} holds 32-bit values and {depths.popitem()[1]} does not, so "
            "they have no common scale. Convert them to one kind"
        )
    if len(depths) > 1:
        notes.append("8-bit and 16-bit pictures are mixed; all were read as 16-bit.")
    return (*size, *([3] if any(page.colour for page in pages) else [])), np.result_type(*depths)


def _folder_labels(folders: list[str], notes: list[str]) -> Array | None:
    distinct = {folder.strip("/") for folder in folders}
    if len(distinct) < 2:
        return None
    common = posixpath.commonpath(list(distinct))
    if common in distinct:
        notes.append("No labels, because some pictures are outside the sub-folders.")
        return None
    notes.append(f"Labels are the names of the {len(distinct)} sub-folders.")
    inner = (folder.strip("/").removeprefix(common).lstrip("/") for folder in folders)
    return np.array([unicodedata.normalize("NFC", folder) for folder in inner])
