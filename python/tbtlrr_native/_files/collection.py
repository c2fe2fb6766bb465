"""Many picture files into one array."""

import math
import posixpath
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._preprocess import fitted_within
from .._progress import Progress
from .._resources import require_memory
from .._types import Array
from . import limits
from .image_set import ImageSet, Request, UnreadableError, reading, shape_text
from .pictures import SUFFIXES, Page, decode, read_headers
from .sources import files_in, natural_key

_LARGEST_SIDE = 128


def load_collection(request: Request) -> ImageSet:
    skipped: dict[str, str] = {}

    @contextmanager
    def guarded(name: str) -> Iterator[None]:
        try:
            with reading(request.path if name == request.path.name else request.path / name):
                yield
        except UnreadableError as error:
            if not request.skip_unreadable:
                advice = ". To go on without it, use --skip-unreadable (skip_unreadable=True)."
                raise UnreadableError(error.name, error.reason + advice) from error
            skipped[name] = error.reason

    with files_in(request.path) as files, Progress(request.verbose) as progress:
        chosen = sorted((n for n in files if n.lower().endswith(SUFFIXES)), key=natural_key)
        notes = _note_strays(sorted(files.keys() - chosen))
        progress.stage("reading", 2 * len(chosen))
        headers = {}
        for name in chosen:
            with guarded(name), files[name]() as stream:
                headers[name] = read_headers(stream)
            progress.step()
        if not headers:
            raise request.error(" ".join(["there is no readable picture in it.", *notes])[:-1])

        images = _allocate(headers, request, notes)
        names: list[str] = []
        folders: list[str] = []
        for name, pages in headers.items():
            with guarded(name), files[name]() as stream:
                decode(stream, images.shape[1:3], images[len(names) : len(names) + len(pages)])
                names += [f"{name}[{i}]" for i in range(len(pages))] if pages[1:] else [name]
                folders += [posixpath.dirname(name)] * len(pages)
            progress.step()
    if not names:
        raise request.error("there is no readable picture in it")

    images = images[: len(names)]
    if images.ndim == 4 and all((image == image[..., :1]).all() for image in images):
        images = images[..., 0].copy()
    elif images.ndim == 4 and not all(page.colour for pages in headers.values() for page in pages):
        notes.append("Grey and colour pictures are mixed; all were read as colour.")
    labels = None if request.labels == "none" else _folder_labels(folders, notes)
    return ImageSet(images, labels, names, notes, skipped)


def _note_strays(names: list[str]) -> list[str]:
    if not names:
        return []
    examples = ", ".join(names[:3]) + (", ..." if names[3:] else "")
    return [f"Passed over {len(names)} file(s) of other types: {examples}."]


def _allocate(headers: dict[str, list[Page]], request: Request, notes: list[str]) -> Array:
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
    shape = (len(pages), *size, *([3] if any(page.colour for page in pages) else []))
    dtype = np.result_type(*depths)
    job = f"Reading {len(pages):,} pictures at {shape_text(size)}"
    require_memory(math.prod(shape) * dtype.itemsize, job, "Choose a smaller --size.")
    return np.empty(shape, dtype)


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
