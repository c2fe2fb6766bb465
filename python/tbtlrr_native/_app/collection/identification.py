"""Which picture each original shows: by its stamp, its bytes, its pixels, and last its name."""

import os
from collections.abc import Callable

import numpy as np

from ..._auto.copies import is_saved_again
from ..._base import FULL_SIDE, Progress, Stack, digest_of, in_threads
from ..._io import (
    File,
    ImageSet,
    PictureFiles,
    Request,
    as_photograph,
    digest_of_file,
    distinct_names,
    with_more_pictures,
)
from ..._store import Original, Picture, State
from .disk import LINK

_Seen = tuple[Original, str | None]  # With a hash of its pixels, if that was needed.


def identify(
    data: ImageSet, stamps: Callable[[File], str], request: Request, state: State
) -> list[Original]:
    images: Stack = data.images
    files = images if isinstance(images, PictureFiles) else None
    key_of = {known.digest: known.key for known in state.originals.values()}
    key_of |= {key: key for key in state.pictures}

    def seen(entry: tuple[int, str]) -> _Seen:
        index, original = entry[0], Original(entry[1], "", "", "")
        if files and isinstance(source := files.items[index].source, File):
            original.stamp = stamps(source)
            original.header = files.items[index].page.to_text() if source.member is None else None
        known = state.originals.get(original.name)
        if known and known.stamp == original.stamp:
            original.digest = known.digest
        else:
            original.digest = digest_of(images, index).hex()
        original.key = key_of.get(original.digest, "")
        is_needed = not (original.key and state.pictures[original.key].pixels)
        pixels = files.picture_digest(index) if files and is_needed else None
        return original, pixels.hex() if pixels else None

    names, threads = distinct_names(data.names), request.threads if files else 1
    with Progress(request.verbose) as progress:
        each = in_threads(seen, enumerate(names), threads)
        found = list(progress.over("identifying", each, len(names), " images"))
    _enter(found, files, state)
    if files:  # So that the backbone's cache reads no file again.
        pairs = zip(files.items, (bytes.fromhex(each.digest) for each, _ in found), strict=True)
        files.digests = {item: digest for item, digest in pairs if not item.page.follows_another}
    return [original for original, _ in found]


def _enter(found: list[_Seen], files: PictureFiles | None, state: State) -> None:
    """Gives each unknown original its key: that of a picture which it shows, or a new one."""
    for original, pixels in found:
        if original.key and pixels:
            state.pictures[original.key].pixels = pixels
    unknown = [(index, *entry) for index, entry in enumerate(found) if not entry[0].key]
    for picture in state.pictures.values() if unknown else ():
        if picture.pixels is None and picture.content == picture.key:  # An older release filed it.
            picture.pixels = (digest_of_file(state.copy_of(picture)) or b"").hex() or None
    key_of = {picture.pixels: key for key, picture in state.pictures.items() if picture.pixels}
    present = {original.key or key_of.get(pixels or "") for original, pixels in found}
    batch, placed = 1 + max((p.batch for p in state.pictures.values()), default=-1), state.placed()
    for index, original, pixels in unknown:
        original.key = key_of.get(pixels or "", original.digest)
        before = state.originals.get(original.name)
        if files and before and before.key not in present and original.key not in state.pictures:
            earlier = state.pictures[before.key]
            # A link already shows the new content, in the place that the user chose for it.
            is_held = earlier.key in placed and _links_to(earlier, files, index, state)
            if is_held or _is_saved_again(earlier, files, index, state):
                original.key, earlier.pixels = earlier.key, pixels
        state.pictures.setdefault(original.key, Picture(original.key, batch, pixels=pixels))
        if pixels:
            key_of[pixels] = original.key


def _links_to(picture: Picture, files: PictureFiles, index: int, state: State) -> bool:
    source = files.items[index].source
    if not (isinstance(source, File) and (picture.stamp or "").startswith(LINK)):
        return False
    return os.path.realpath(state.path_of(picture)) == os.path.realpath(source.path)


def _is_saved_again(earlier: Picture, files: PictureFiles, index: int, state: State) -> bool:
    """As by a program that compresses a JPEG anew to change its tags."""
    if earlier.content != earlier.key or files.items[index].page.places:
        return False
    try:
        both = with_more_pictures(files[np.array([index])], [state.copy_of(earlier)])
        is_still = all(next(both.further_frames(i), None) is None for i in (0, 1))
        new, old = (as_photograph(both.frame(i, FULL_SIDE)) for i in (0, 1))
    except (OSError, ValueError):  # Its copy was deleted.
        return False
    return is_still and both.provenance(0).is_lossy and is_saved_again(new, old)
