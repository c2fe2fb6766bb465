"""Sets of near-copies that are safe to delete by: each is confirmed against its best file."""

import hashlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import zip_longest

import numpy as np
from PIL import Image
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..._base import FULL_SIDE, Array, Frame, Pictures, Stack, frame_of, in_threads, take
from ..._io import as_photograph
from .comparison import COMPARED_SIDE, MOST_DIFFERENCE, largest_difference
from .look_alikes import exact_copies, find_copies
from .provenance import best_first
from .sketches import turn_invariant, turned_picture, turned_sketches

_RIVALS = 3  # An image is compared with so many keepers, the likeliest first.


def find_keepers(images: Stack, sketches: Array, look_alikes: Array, threads: int) -> Array:
    """Each image's keeper, which may be itself. `look_alikes` is what `find_copies` gave."""
    if sketches.dtype.kind != "f":  # Rows and tiny images match only if they are equal.
        return _equal_files(images, look_alikes) if isinstance(images, Pictures) else look_alikes
    n, first = len(sketches), np.arange(len(sketches))
    # Equal sketches of an array need no closer look, unless they mix channels other than colours.
    if not isinstance(images, Pictures) and images.shape[3:] in ((), (1,), (3,)):
        first = exact_copies(sketches)
    sets = _candidate_sets(np.unique(first), look_alikes, sketches, threads)
    keepers = np.arange(n)
    if not sets:
        return first
    members = np.sort(np.concatenate(sets))
    held = images[members] if isinstance(images, Pictures) else take(images, members)

    def picture(image: int) -> list[Image.Image]:
        return _channel_sets(frame_of(held, int(np.searchsorted(members, image)), COMPARED_SIDE))

    def confirmed(candidates: Array) -> dict[int, int]:
        first_frame = lru_cache(8)(picture)

        def shown(image: int) -> Iterator[Image.Image]:
            yield from first_frame(image)
            for frame in images.further_frames(image) if isinstance(images, Pictures) else ():
                yield from _channel_sets(frame)

        return _confirmed(best_first(candidates.tolist(), images), sketches, shown)

    for found in in_threads(confirmed, sets, threads):
        keepers[list(found)] = list(found.values())
    return np.asarray(keepers[first])


def _candidate_sets(among: Array, look_alikes: Array, sketches: Array, threads: int) -> list[Array]:
    """The images that look alike from afar, as they are or when mirrored and turned."""
    n = len(sketches)
    turned = find_copies(turn_invariant(sketches), threads, crowd=8)  # One for each turn.
    ends = np.tile(np.arange(n), 2), np.concatenate([look_alikes, turned])
    sets = connected_components(csr_array((np.ones(2 * n), ends), (n, n)), directed=False)[1]
    shared = among[np.bincount(sets[among])[sets[among]] > 1]
    shared = shared[np.argsort(sets[shared], kind="stable")]
    return np.split(shared, np.flatnonzero(np.diff(sets[shared])) + 1) if len(shared) else []


def _equal_files(images: Pictures, look_alikes: Array) -> Array:
    """Tiny pictures have no sketch to go by, and may be all that was read of larger ones."""
    keepers, seen = np.arange(len(images)), dict[bytes, int]()
    for image in np.flatnonzero(np.bincount(look_alikes)[look_alikes] > 1).tolist():
        frames = map(np.asarray, [images.frame(image, FULL_SIDE), *images.further_frames(image)])
        content = b"".join(repr(values.shape).encode() + values.tobytes() for values in frames)
        keepers[image] = seen.setdefault(hashlib.sha256(content).digest(), image)
    return keepers


def _channel_sets(frame: Frame) -> list[Image.Image]:
    """A picture for its colours, or else one for each of its channels."""
    frames: list[Frame] = [frame]
    if isinstance(frame, np.ndarray) and frame.shape[2:] not in ((), (1,), (3,)):
        frames = [*np.moveaxis(frame, 2, 0)]
    pictures = [*map(as_photograph, frames)]
    for picture in pictures:
        picture.thumbnail((2 * COMPARED_SIDE, 2 * COMPARED_SIDE))
    return pictures


def _agree(first: Iterator[Image.Image], second: Iterator[Image.Image], turn: int) -> bool:
    """In every frame and channel."""
    return all(
        a is not None
        and b is not None
        and largest_difference(a, turned_picture(b, turn)) < MOST_DIFFERENCE
        for a, b in zip_longest(first, second)
    )


def _confirmed(
    ranked: list[int], sketches: Array, shown: Callable[[int], Iterator[Image.Image]]
) -> dict[int, int]:
    """An image that matches no better one in detail is a keeper itself."""
    keepers, keeper_of = ranked[:1], {ranked[0]: ranked[0]}
    for image in ranked[1:]:
        cosines = sketches[keepers].astype(np.float32) @ turned_sketches(sketches[image]).T
        likeliest = np.argsort(-cosines, axis=None, kind="stable")[:_RIVALS]
        keeper_of[image] = image
        for place, turn in zip(*np.unravel_index(likeliest, cosines.shape), strict=True):
            if cosines[place, turn] < 0.9:  # Too unlike to be worth decoding.
                break
            if _agree(shown(keepers[place]), shown(image), turn):
                keeper_of[image] = keepers[place]
                break
        if keeper_of[image] == image:
            keepers.append(image)
    return keeper_of
