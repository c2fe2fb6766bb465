"""The size, channels and depth that a collection's pictures are brought to."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..image_set import Request, shape_text
from ..resizing import fitted_within
from .picture_files import Item

RESIZED = "Resized"  # Begins the note about that.
_LARGEST_SIDE = 128
_LEAST_AREA_SHARE = 1 / 16  # Of the larger pictures'. Icons and spacers under it set no size.


def odd_ones(items: Sequence[Item]) -> dict[Item, str]:
    """Those that cannot be brought to the commonest kind of value and number of bands, and why."""

    def bands(item: Item) -> int:
        return max(item.page.channels, 3)  # Grey is read as colour.

    usual_kind = Counter(np.dtype(item.page.dtype).kind for item in items).most_common(1)[0][0]
    usual_bands = Counter(map(bands, items)).most_common(1)[0][0]
    has_two_bands = 2 * sum(item.page.channels == 2 for item in items) > len(items)
    odd = {}
    for item in items:
        page = item.page
        if np.dtype(page.dtype).kind != usual_kind:
            whose = "it holds" if usual_kind == "u" else "the others hold"
            odd[item] = f"{whose} signed, floating or 32-bit values, so they have no common scale"
        elif (page.channels == 2) != has_two_bands or (
            bands(item) != usual_bands and not (page.starts_with_rgb and usual_bands == 3)
        ):
            odd[item] = f"it has {page.channels} bands, and the others have not"
    return odd


def common_form(
    items: Sequence[Item], request: Request, notes: list[str]
) -> tuple[tuple[int, ...], np.dtype[Any]]:
    for item, reason in odd_ones(items).items():
        raise request.error(f"{item.name} is unlike the rest: {reason}. Convert them to one kind")
    sizes = [item.page.size for item in items]
    usual, count = _usual_size(sizes), len(set(sizes))
    size = request.size or (usual if request.own_size else fitted_within(usual, _LARGEST_SIDE))
    if set(sizes) != {size}:
        before = f"{count} different sizes" if count > 1 else shape_text(usual)
        hint = "" if request.size else " (--size chooses another)"
        notes.append(f"{RESIZED} from {before} to {shape_text(size)}{hint}.")
    if tiny := sum(math.prod(own) < _LEAST_AREA_SHARE * math.prod(size) for own in sizes):
        notes.append(
            f"{tiny} picture(s) are far smaller than the rest (--min-size leaves them out)."
        )
    remarks = Counter(item.page.remark for item in items if item.page.remark)
    notes += [f"{count} picture(s) {remark}." for remark, count in remarks.items()]

    depths = {np.dtype(item.page.dtype) for item in items}
    if depths == {np.dtype(np.uint8), np.dtype(np.uint16)}:
        notes.append("8-bit and 16-bit pictures are mixed; all were read as 16-bit.")
    bands = {item.page.channels for item in items}
    if len(bands) > 1 and max(bands) > 3:
        notes.append("Of RGB pictures with further bands, only the first three were read.")
    channels = max(bands) if len(bands) == 1 else 3
    return (*size, *[channels] * (channels > 1)), np.result_type(*depths)


def _usual_size(sizes: list[tuple[int, int]]) -> tuple[int, int]:
    """The commonest, or if none is common the median, of those that are not tiny."""
    sizes = sorted([size for size in sizes if min(size) > 3] or sizes, key=math.prod)
    larger = min(math.prod(sizes[9 * (len(sizes) - 1) // 10]), _LARGEST_SIDE**2)
    sizes = [size for size in sizes if math.prod(size) >= _LEAST_AREA_SHARE * larger]
    commonest, count = Counter(sizes).most_common(1)[0]
    return commonest if count >= len(sizes) / 4 else sizes[len(sizes) // 2]
