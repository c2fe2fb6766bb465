"""Sets of near-copies that are safe to delete by: each is confirmed against its best file."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from PIL import Image
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..._base import Array, Pictures, Stack, frame_of, in_threads, take
from ..._io import as_photograph
from .comparison import COMPARED_SIDE, largest_difference
from .look_alikes import exact_copies, find_copies
from .sketches import turn_invariant, turned_picture, turned_sketches

# Heavy compression stays under this, and one changed digit in a screenshot goes over it.
_MOST_DIFFERENCE = 0.1
_RIVALS = 3  # An image is compared with so many keepers, the likeliest first.


def find_keepers(images: Stack, sketches: Array, look_alikes: Array, threads: int) -> Array:
    """Each image's keeper, which may be itself. `look_alikes` is what `find_copies` gave."""
    if sketches.dtype.kind != "f":  # Rows and tiny images match only if they are equal.
        return look_alikes
    n, first = len(sketches), np.arange(len(sketches))
    if not isinstance(images, Pictures):  # Equal sketches of an array need no closer look.
        first = exact_copies(sketches)
    sets = _candidate_sets(np.unique(first), look_alikes, sketches, threads)
    keepers = np.arange(n)
    if not sets:
        return first
    members = np.sort(np.concatenate(sets))
    held = images[members] if isinstance(images, Pictures) else take(images, members)

    def picture(image: int) -> Image.Image:
        frame = as_photograph(frame_of(held, int(np.searchsorted(members, image)), COMPARED_SIDE))
        frame.thumbnail((2 * COMPARED_SIDE, 2 * COMPARED_SIDE))
        return frame

    def confirmed(candidates: Array) -> dict[int, int]:
        return _confirmed(_best_first(candidates, images), sketches, lru_cache(8)(picture))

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


def _best_first(candidates: Array, images: Stack) -> list[int]:
    """The most pixels, then the most bytes, then the earliest."""
    if not isinstance(images, Pictures):
        return list(candidates.tolist())

    def quality(image: int) -> tuple[int, int]:
        height, width, size = images.extent(image)
        return -height * width, -size

    return sorted(candidates.tolist(), key=quality)


def _confirmed(
    best_first: list[int], sketches: Array, picture: Callable[[int], Image.Image]
) -> dict[int, int]:
    """An image that matches no better one in detail is a keeper itself."""
    keepers, keeper_of = best_first[:1], {best_first[0]: best_first[0]}
    for image in best_first[1:]:
        cosines = sketches[keepers].astype(np.float32) @ turned_sketches(sketches[image]).T
        likeliest = np.argsort(-cosines, axis=None, kind="stable")[:_RIVALS]
        keeper_of[image] = image
        for place, turn in zip(*np.unravel_index(likeliest, cosines.shape), strict=True):
            if cosines[place, turn] < 0.9:  # Too unlike to be worth decoding.
                break
            upright = turned_picture(picture(image), turn)
            if largest_difference(picture(keepers[place]), upright) < _MOST_DIFFERENCE:
                keeper_of[image] = keepers[place]
                break
        if keeper_of[image] == image:
            keepers.append(image)
    return keeper_of
