"""The input's pictures, each known by what it shows. They are only ever read."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import cast

import numpy as np

from ..._base import (
    Array,
    Scaling,
    Stack,
    overall_range,
)
from ..._io import (
    SUFFIXES,
    File,
    ImageSet,
    PictureFiles,
    list_files,
    open_images,
    require_own_files,
    require_pictures,
    with_more_pictures,
)
from ..._store import State
from .disk import stamp_of_original
from .identification import identify
from .inputs import labelled_inputs, way_to
from .options import Options


@dataclass(frozen=True)
class Originals:
    data: ImageSet
    keys: list[str]  # Of each image's picture.
    digests: list[str]  # Of each image itself.

    @cached_property
    def index_of(self) -> dict[str, int]:
        """The first image of each picture."""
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
            copies = [state.copy_of(state.pictures[key]) for key in gone]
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


def listing_digest(options: Options, state: State) -> str | None:
    """Changes whenever the input or an option does. None where only reading could tell."""
    files = list_files(options.request, [])
    stamps = [
        (name, stamp_of_original(file))
        for name, file in files.items()
        if name.lower().endswith(SUFFIXES)
    ]
    if not stamps:
        return None
    places = [way_to(path, state.root) for path in options.request.paths]
    listing = [sorted(stamps), places, state.settings["options"]]
    listing += [way_to(path, state.root) for path in labelled_inputs(state)]
    return hashlib.sha256(json.dumps(listing, sort_keys=True).encode()).hexdigest()


def read_originals(options: Options, state: State) -> Originals:
    """Also enters the new pictures in `state`, without a class."""
    stamps, known = cache(stamp_of_original), state.originals.values()
    headers = {(each.name.rpartition("/")[2], each.stamp): each.header for each in known}

    def known_header(file: File) -> str | None:
        return headers.get((file.path.name, stamps(file)))

    data = open_images(replace(options.request, known_header=known_header))
    require_pictures(data, "sort")
    if options.link:
        require_own_files(data)
    found = identify(data, stamps, options.request, state)
    state.originals.clear()
    state.originals.update((original.name, original) for original in found if original.stamp)
    return Originals(data, [each.key for each in found], [each.digest for each in found])
