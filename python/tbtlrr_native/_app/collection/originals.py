"""The input's pictures, each known by its content. They are only ever read."""

import hashlib
import json
import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import cast

import numpy as np

from ..._base import Array, Progress, Scaling, Stack, digest_of, in_threads, overall_range
from ..._io import (
    SUFFIXES,
    File,
    ImageSet,
    PictureFiles,
    distinct_names,
    list_files,
    open_images,
    require_own_files,
    require_pictures,
    with_more_pictures,
)
from ..._store import Original, Picture, State
from .options import Options, way_to


@dataclass(frozen=True)
class Originals:
    data: ImageSet
    keys: list[str]  # Of each image.

    @cached_property
    def index_of(self) -> dict[str, int]:
        """The first image with each content."""
        return {key: index for index, key in reversed(list(enumerate(self.keys)))}

    @cached_property
    def scaling(self) -> Scaling:
        return Scaling(*overall_range(self.data.images))

    def images_of(self, keys: list[str], state: State) -> ImageSet:
        """In that order. Where an original is gone, its copy stands in."""
        images: Stack = self.data.images
        names, index_of = self.data.names, self.index_of
        if gone := [key for key in keys if key not in index_of]:
            assert isinstance(images, PictureFiles)
            copies = [_copy_of(state.pictures[key], state) for key in gone]
            index_of = index_of | {key: len(names) + i for i, key in enumerate(gone)}
            names = [*names, *(state.pictures[key].file_name or "" for key in gone)]
            images = with_more_pictures(images, copies)
        order = [index_of[key] for key in keys]
        chosen = cast(Array, images[np.array(order)])
        return replace(self.data, images=chosen, names=[names[i] for i in order], labels=None)

    def usable_keys(self, state: State) -> list[str]:
        """Of the pictures that are in the collection and can be read."""
        keys = [key for key in dict.fromkeys(self.keys) if not state.pictures[key].is_left_out]
        if not isinstance(self.data.images, PictureFiles):
            return keys
        gone = (p for key, p in state.pictures.items() if key not in self.index_of)
        return keys + sorted(p.key for p in gone if p.content == p.key and not p.is_left_out)


def _copy_of(picture: Picture, state: State) -> Path:
    waiting = state.transit / picture.key
    return waiting if waiting.exists() else state.path_of(picture)


def listing_digest(options: Options, state: State) -> str | None:
    """Changes whenever the input or an option does. None where only reading could tell."""
    files = list_files(options.request, [])
    stamps = [
        (name, _stamp(file)) for name, file in files.items() if name.lower().endswith(SUFFIXES)
    ]
    if not stamps:
        return None
    places = [way_to(path, state.root) for path in options.request.paths]
    listing = [sorted(stamps), places, state.settings["options"]]
    return hashlib.sha256(json.dumps(listing, sort_keys=True).encode()).hexdigest()


def read_originals(options: Options, state: State) -> Originals:
    """Also enters the new pictures in `state`, without a class."""
    request = options.request
    data = open_images(request)
    require_pictures(data, "sort")
    if options.link:
        require_own_files(data)
    images: Stack = data.images

    def identified(entry: tuple[int, str]) -> Original:
        index, name = entry
        source = images.items[index].source if isinstance(images, PictureFiles) else None
        stamp, known = _stamp(source) if isinstance(source, File) else "", state.originals.get(name)
        if stamp and known and known.stamp == stamp:
            return known
        return Original(name, stamp, digest_of(images, index).hex())

    threads = request.threads if isinstance(images, PictureFiles) else 1
    with Progress(request.verbose) as progress:
        each = in_threads(identified, enumerate(distinct_names(data.names)), threads)
        found = list(progress.over("identifying", each, len(images), " images"))
    keys = [original.key for original in found]
    if isinstance(images, PictureFiles):  # So that the backbone's cache reads no file again.
        pairs = zip(images.items, keys, strict=True)
        images.digests = {i: bytes.fromhex(key) for i, key in pairs if not i.page.follows_another}
    state.originals.clear()
    state.originals.update((original.name, original) for original in found if original.stamp)
    batch = 1 + max((picture.batch for picture in state.pictures.values()), default=-1)
    for key in keys:
        if key not in state.pictures:
            state.pictures[key] = Picture(key, batch)
    return Originals(data, keys)


def _stamp(file: File) -> str:
    """Any change to a file changes this, even one that restores its date."""
    try:
        status = os.stat(file.path)
    except OSError:  # Reading it will say why.
        return ""
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"
