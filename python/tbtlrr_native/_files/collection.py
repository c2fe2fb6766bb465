"""Surveys many picture files: which can be read, and what shape they have in common."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, cast

import numpy as np

from .._images import Stack, chunks, fitted_within, has_colour, import_dask, map_runs, pixels_of
from .._support import Array, Progress, in_threads
from . import limits
from .image_set import ImageSet, Request, UnreadableError, shape_text
from .names import natural_key
from .picture_files import Item, PictureFiles, reading_picture
from .picture_labels import picture_labels
from .pictures import SUFFIXES, read_headers
from .sources import File, list_files

_LARGEST_SIDE = 128


def open_collection(request: Request, lazy: bool) -> ImageSet:
    """Its `images` are `PictureFiles`. Only headers are read, and what it takes to meet colour."""
    request.refuse_all_but("pictures", "size", "labels", "encoding", "skip_unreadable")
    notes: list[str] = []
    skipped: dict[str, str] = {}
    files = list_files(request.paths, request.encoding, notes)
    chosen = sorted((name for name in files if name.lower().endswith(SUFFIXES)), key=natural_key)
    notes += _note_strays(sorted(files.keys() - chosen))
    with Progress(request.verbose) as progress:
        items = _read_items([(name, files[name]) for name in chosen], request, skipped, progress)
        _require_some(items, request, notes, skipped)
        pictures = PictureFiles(items, *common_form(items, request, notes), on_workers=lazy)
        if request.skip_unreadable:
            pictures = _without_damaged(pictures, request.threads, skipped, progress)
            _require_some(pictures.items, request, notes, skipped)
        pictures = in_grey_if_colourless(pictures, request.threads)
    if pictures.ndim == 4 and any(item.page.channels == 1 for item in items):
        notes.append("Grey and colour pictures are mixed; all were read as colour.")
    names = [item.name for item in pictures.items]
    labels = picture_labels(names, request, notes)
    return ImageSet(cast(Array, pictures), labels, names, notes, skipped)


def _require_some(
    items: list[Item], request: Request, notes: list[str], skipped: dict[str, str]
) -> None:
    if not items:
        reasons = [f"{name}: {why}." for name, why in islice(skipped.items(), 3)]
        raise request.error(
            " ".join(["there is no readable picture in it.", *notes, *reasons])[:-1]
        )


def _read_items(
    files: Sequence[tuple[str, File]], request: Request, skipped: dict[str, str], progress: Progress
) -> list[Item]:
    progress.stage("reading headers", len(files), " files")
    items: list[Item] = []
    for name, file in files:
        try:
            with reading_picture(name, file), file.open() as stream:
                pages = read_headers(stream)
                limits.check_image_count(len(items) + len(pages))
        except UnreadableError as error:
            if not request.skip_unreadable:
                raise
            skipped[name], pages = error.reason, []
        for number, page in enumerate(pages):
            items.append(Item(f"{name}[{number}]" if len(pages) > 1 else name, file, page))
        progress.step()
    return items


def _without_damaged(
    pictures: PictureFiles, threads: int, skipped: dict[str, str], progress: Progress
) -> PictureFiles:
    progress.stage("looking for damaged pictures", len(pictures), " images")
    faults: list[str] = []
    for found in map_runs(pictures, np.arange(len(pictures)), _faults, threads):
        faults += found
        progress.step(len(found))
    skipped |= {pictures.name(index): fault for index, fault in enumerate(faults) if fault}
    return pictures[np.flatnonzero([not fault for fault in faults])]


def _faults(pictures: Any, threads: int) -> list[str]:
    def fault(item: Item) -> str:
        try:
            pictures.image(item)
        except UnreadableError as error:
            return error.reason
        return ""

    return list(in_threads(fault, pictures.items, threads))


def in_grey_if_colourless(pictures: PictureFiles, threads: int) -> PictureFiles:
    """Grey pictures are often stored as RGB."""
    if pictures.image_shape[2:] != (3,):
        return pictures
    stored_in_colour = np.flatnonzero([item.page.channels == 3 for item in pictures.items])
    for indices in np.split(stored_in_colour, [1]):  # The first one usually settles it.
        if any(map_runs(pictures, indices, _has_colour, threads, 32)):
            return pictures
    decoded = {item: image[..., 0].copy() for item, image in pictures.decoded.items()}
    return replace(pictures, image_shape=pictures.image_shape[:2], decoded=decoded)


def _has_colour(pictures: Stack, threads: int) -> bool:
    return has_colour(pixels_of(pictures, threads))


def decode_all(pictures: PictureFiles, request: Request) -> Array:
    """As one array, or as a Dask array whose blocks the workers decode."""
    if not pictures.on_workers:
        with Progress(request.verbose) as progress:
            progress.stage("reading", len(pictures), " images")
            images = pictures.pixels(request.threads, progress)
        pictures.decoded = dict(zip(pictures.items, images, strict=True))
        return images
    dask, every = import_dask(), np.arange(len(pictures))
    blocks = [
        dask.array.from_delayed(dask.delayed(partial(part.pixels, 1))(), part.shape, part.dtype)
        for part in (pictures[every[run]] for run in chunks(pictures))
    ]
    return cast(Array, dask.array.concatenate(blocks))


def _note_strays(names: list[str]) -> list[str]:
    if not names:
        return []
    examples = ", ".join(names[:3]) + (", ..." if names[3:] else "")
    return [f"Passed over {len(names)} file(s) of other types: {examples}."]


def common_form(
    items: Sequence[Item], request: Request, notes: list[str]
) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and dtype that every picture is brought to."""
    sizes = Counter(item.page.size for item in items)
    usual, count = sizes.most_common(1)[0]
    if count < len(items) / 4:
        usual = sorted((item.page.size for item in items), key=math.prod)[len(items) // 2]
    size = request.size or fitted_within(usual, _LARGEST_SIDE)
    if set(sizes) != {size}:
        before = f"{len(sizes)} different sizes" if len(sizes) > 1 else shape_text(usual)
        hint = "" if request.size else " (--size chooses another)"
        notes.append(f"Resized from {before} to {shape_text(size)}{hint}.")
    remarks = Counter(item.page.remark for item in items if item.page.remark)
    notes += [f"{count} picture(s) {remark}." for remark, count in remarks.items()]

    depths = {np.dtype(item.page.dtype): item.name for item in items}
    kinds = {depth.kind: name for depth, name in depths.items()}
    if len(kinds) > 1:
        raise request.error(
            f"{kinds['f']} holds signed, floating or 32-bit values and {kinds['u']} does not, so "
            "they have no common scale. Convert them to one kind"
        )
    if len(depths) > 1 and "u" in kinds:
        notes.append("8-bit and 16-bit pictures are mixed; all were read as 16-bit.")
    bands = {item.page.channels: item.name for item in items}
    if len(bands) > 1 and bands.keys() != {1, 3}:
        fewest, most = min(bands), max(bands)
        raise request.error(f"{bands[most]} has {most} bands, but {bands[fewest]} has {fewest}")
    return (*size, *([max(bands)] if max(bands) > 1 else [])), np.result_type(*depths)
