"""The input's pictures, each known by what it shows. They are only ever read."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import cast

import numpy as np

from ..._auto.copies import is_saved_again
from ..._base import (
    FULL_SIDE,
    Array,
    Progress,
    Scaling,
    Stack,
    digest_of,
    in_threads,
    overall_range,
)
from ..._io import (
    SUFFIXES,
    File,
    ImageSet,
    PictureFiles,
    as_photograph,
    digest_of_file,
    distinct_names,
    list_files,
    open_images,
    require_own_files,
    require_pictures,
    with_more_pictures,
)
from ..._store import Original, Picture, State
from .disk import LINK, stamp_of_original
from .inputs import way_to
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
        (name, stamp_of_original(file))
        for name, file in files.items()
        if name.lower().endswith(SUFFIXES)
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

    files = images if isinstance(images, PictureFiles) else None
    key_of = {known.digest: known.key for known in state.originals.values()}
    key_of |= {key: key for key in state.pictures}

    def identified(entry: tuple[int, str]) -> tuple[Original, str | None]:
        """With its picture's key if that is known; and a hash of its pixels, if that is needed."""
        index, name = entry
        source = files.items[index].source if files else None
        stamp = stamp_of_original(source) if isinstance(source, File) else ""
        known = state.originals.get(name)
        digest = (
            known.digest
            if stamp and known and known.stamp == stamp
            else digest_of(images, index).hex()
        )
        picture = state.pictures.get(key_of.get(digest, ""))
        pixels = files.picture_digest(index) if files and not (picture and picture.pixels) else None
        return Original(
            name, stamp, picture.key if picture else "", digest
        ), pixels.hex() if pixels else None

    with Progress(request.verbose) as progress:
        each = in_threads(
            identified, enumerate(distinct_names(data.names)), request.threads if files else 1
        )
        found = list(progress.over("identifying", each, len(images), " images"))
    _enter(found, files, state)
    digests = [original.digest for original, _ in found]
    if files:  # So that the backbone's cache reads no file again.
        pairs = zip(files.items, digests, strict=True)
        files.digests = {
            i: bytes.fromhex(digest) for i, digest in pairs if not i.page.follows_another
        }
    state.originals.clear()
    state.originals.update((original.name, original) for original, _ in found if original.stamp)
    return Originals(data, [original.key for original, _ in found], digests)


def _enter(
    found: list[tuple[Original, str | None]], files: PictureFiles | None, state: State
) -> None:
    """Gives each unknown original its key: that of a picture which it shows, or a new one."""
    for original, pixels in found:
        if original.key and pixels:
            state.pictures[original.key].pixels = pixels
    unknown = [(index, *entry) for index, entry in enumerate(found) if not entry[0].key]
    for picture in state.pictures.values() if unknown else ():
        if picture.pixels is None and picture.content == picture.key:  # An older release filed it.
            picture.pixels = (digest_of_file(_copy_of(picture, state)) or b"").hex() or None
    key_of = {picture.pixels: key for key, picture in state.pictures.items() if picture.pixels}
    present = {original.key or key_of.get(pixels or "") for original, pixels in found}
    batch, placed = 1 + max((p.batch for p in state.pictures.values()), default=-1), state.placed()
    for index, original, pixels in unknown:
        original.key = key_of.get(pixels or "", original.digest)
        before = state.originals.get(original.name)
        if files and before and before.key not in present and original.key not in state.pictures:
            earlier = state.pictures[before.key]
            # A link already shows the new content, in the place that the user chose for it.
            is_held = (earlier.stamp or "").startswith(LINK) and earlier.key in placed
            if is_held or _is_saved_again(earlier, files, index, state):
                original.key, earlier.pixels = earlier.key, pixels
        state.pictures.setdefault(original.key, Picture(original.key, batch, pixels=pixels))
        if pixels:
            key_of[pixels] = original.key


def _is_saved_again(earlier: Picture, files: PictureFiles, index: int, state: State) -> bool:
    """As by a program that compresses a JPEG anew to change its tags."""
    if earlier.content != earlier.key or files.items[index].page.places:
        return False
    try:
        both = with_more_pictures(files[np.array([index])], [_copy_of(earlier, state)])
        is_still = all(next(both.further_frames(i), None) is None for i in (0, 1))
        new, old = (as_photograph(both.frame(i, FULL_SIDE)) for i in (0, 1))
    except (OSError, ValueError):  # Its copy was deleted.
        return False
    return is_still and both.provenance(0).is_lossy and is_saved_again(new, old)
