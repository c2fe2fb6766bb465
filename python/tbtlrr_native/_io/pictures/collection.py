"""Surveys many picture files: which can be read, and what shape they have in common."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, cast

import numpy as np

from ..._base import (
    Array,
    Progress,
    Stack,
    chunks,
    has_colour,
    import_dask,
    in_threads,
    map_runs,
    pixels_of,
)
from .. import limits
from ..image_set import LEFT_OUT, ImageSet, Request, UnreadableError
from ..names import natural_key
from .common_form import common_form, odd_ones
from .decoding import SUFFIXES, read_headers
from .frames import Page
from .labels import picture_labels
from .left_out import notes_on_others
from .picture_files import Item, PictureFiles, reading_picture
from .sources import File, list_files, matches

_OPTIONS = "size", "encoding", "exclude", "min_size"
# More are taken for a stack of images, whose axis some programs call channels by default.
_MOST_LONE_CHANNELS = 4


def open_collection(request: Request, lazy: bool) -> ImageSet | list[Path]:
    """The pictures in folders and archives; or, of a folder that has none, its Parquet files."""
    notes: list[str] = []
    files = list_files(request, notes)
    chosen = sorted((name for name in files if name.lower().endswith(SUFFIXES)), key=natural_key)
    parts = sorted((name for name in files if name.lower().endswith(".parquet")), key=natural_key)
    if parts and not chosen and len(request.paths) == 1 and os.path.isdir(request.path):
        return [files[name].path for name in parts]
    notes[:0] = notes_on_others({name: files[name] for name in files.keys() - chosen})
    return collection_of([(name, files[name]) for name in chosen], request, lazy, notes, None)


def collection_of(
    files: Sequence[tuple[str, File]],
    request: Request,
    lazy: bool,
    notes: list[str],
    labels: Array | None,
    *further_options: str,
) -> ImageSet:
    """Its `images` are `PictureFiles`. Only headers are read, and what it takes to meet colour.

    `labels` are the files' own, if they have any.
    """
    request.refuse_all_but("pictures", *_OPTIONS, *further_options)
    skipped: dict[str, str] = {}
    of_file = {} if labels is None else dict(zip((f for _, f in files), labels, strict=True))
    for pattern in request.exclude:
        count, files = len(files), [(n, file) for n, file in files if not matches(n, pattern)]
        notes.append(f"Excluded {count - len(files)} picture(s) by the pattern {pattern!r}.")
    with Progress(request.verbose) as progress:
        items = _wanted(_read_items(files, request, skipped, progress), request, notes, skipped)
        _require_some(items, request, notes, skipped)
        pictures = PictureFiles(items, *common_form(items, request, notes), on_workers=lazy)
        if request.skip_unreadable:
            pictures = _without_damaged(pictures, request.threads, skipped, progress)
            _require_some(pictures.items, request, notes, skipped)
        pictures = in_grey_if_colourless(pictures, request.threads)
    if pictures.ndim == 4 and any(item.page.channels == 1 for item in items):
        notes.append("Grey and colour pictures are mixed; all were read as colour.")
    names = [item.name for item in pictures.items]
    if labels is None:
        labels = picture_labels(names, request, notes)
    else:
        labels = np.array([of_file[cast(File, item.source)] for item in pictures.items])
    return ImageSet(cast(Array, pictures), labels, names, notes, skipped)


def _wanted(
    items: list[Item], request: Request, notes: list[str], skipped: dict[str, str]
) -> list[Item]:
    """Without those under the least size, nor a few that are of another kind than the rest."""
    if request.min_size:
        count, items = len(items), [i for i in items if min(i.page.size) >= request.min_size]
        notes.append(f"Excluded {count - len(items)} picture(s) under {request.min_size} pixels.")
    odd = odd_ones(items) if items else {}
    if not odd or (len(odd) > len(items) / 4 and not request.skip_unreadable):
        return items
    skipped |= {item.name: reason for item, reason in odd.items()}
    first = next(iter(odd))
    notes.append(f"{LEFT_OUT} {len(odd)} picture(s) like {first.name}: {odd[first]}.")
    return [item for item in items if item not in odd]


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
    items: list[Item] = []
    for name, file in progress.over("reading headers", files, len(files), " files"):
        try:
            with reading_picture(name, file):
                if known := request.known_header and request.known_header(file):
                    pages = [Page.from_text(known)]
                else:
                    with file.open() as stream:
                        pages = read_headers(stream)
                limits.check_image_count(len(items) + len(pages))
        except UnreadableError as error:
            if not request.skip_unreadable:
                raise
            skipped[name], pages = error.reason, []
        if len(files) == len(pages) == 1 and len(pages[0].places) > _MOST_LONE_CHANNELS:
            one = replace(pages[0], channels=1, remark="are the channels of the only picture")
            pages = [replace(one, places=(place,)) for place in one.places]
        for number, page in enumerate(pages):
            items.append(Item(f"{name}[{number}]" if len(pages) > 1 else name, file, page))
    return items


def _without_damaged(
    pictures: PictureFiles, threads: int, skipped: dict[str, str], progress: Progress
) -> PictureFiles:
    runs = chain.from_iterable(map_runs(pictures, np.arange(len(pictures)), _faults, threads))
    faults = list(progress.over("looking for damaged pictures", runs, len(pictures), " images"))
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
