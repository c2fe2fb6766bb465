"""Small pictures in their own proportions, packed into atlases up to a budget."""

import base64
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
from PIL import Image

from ..._base import Array, Pictures, Scaling, Stack, frame_of, in_threads, map_runs
from ..._io import encoded, to_picture

_ATLAS_SIDE = 384  # The page decodes a whole atlas to show one picture.
_QUALITY, _QUALITY_FOR_MANY, _MANY = 65, 50, 20_000
_SIDE, _SIDE_FOR_FEW, _FEW = 128, 224, 1500
_RUN = 4096


def thumbnails(
    images: Stack, indices: Array, scaling: Scaling, side: int, threads: int
) -> list[Image.Image]:
    """Made by Dask's workers where the images are theirs."""
    order = np.argsort(indices)
    runs = map_runs(images, indices[order], partial(_of_run, scaling, side), threads)
    pictures = list(chain.from_iterable(runs))
    return [pictures[place] for place in np.argsort(order)]


def _of_run(scaling: Scaling, side: int, images: Stack, threads: int) -> list[Image.Image]:
    def one(index: int) -> Image.Image:
        frame = frame_of(images, index, side)
        if not isinstance(frame, Image.Image):
            return to_picture(frame, scaling, side)
        frame.thumbnail((side, side))
        return frame

    return list(in_threads(one, range(len(images)), threads if isinstance(images, Pictures) else 1))


@dataclass(frozen=True)
class Atlases:
    side: int  # Of a cell.
    columns: int  # And as many rows.
    texts: list[str]  # WebP files in base64.
    cells: Array  # Each image's, or -1.
    sizes: Array  # The width and height of the picture in each cell.


def pack(images: Stack, order: Array, scaling: Scaling, budget: int, threads: int) -> Atlases:
    """The images in `order`, until their text would take more than `budget` bytes."""
    largest = _SIDE_FOR_FEW if len(images) <= _FEW else _SIDE
    side = max(max(p.size) for p in thumbnails(images, order[:64], scaling, largest, threads))
    side = -(-side // 4) * 4  # WebP's blocks then keep to one picture.
    columns = int(np.clip(_ATLAS_SIDE // side, 2, 16))
    quality = _QUALITY if len(images) < _MANY else _QUALITY_FOR_MANY
    texts: list[str] = []
    sizes: list[tuple[int, int]] = []
    step = columns**2 * max(2, min(_RUN, 10**7 // side**2) // columns**2)
    for start in range(0, len(order), step):
        pictures = thumbnails(images, order[start : start + step], scaling, side, threads)
        sheets = [pictures[i : i + columns**2] for i in range(0, len(pictures), columns**2)]
        for sheet, text in zip(
            sheets,
            list(in_threads(partial(_atlas, side, columns, quality), sheets, threads)),
            strict=True,
        ):
            budget -= len(text) + 1
            if budget >= 0:
                texts.append(text)
                sizes += [picture.size for picture in sheet]
        if budget < 0:
            break
    cells = np.full(len(images), -1)
    cells[order[: len(sizes)]] = np.arange(len(sizes))
    return Atlases(side, columns, texts, cells, np.array(sizes, np.uint8))


def _atlas(side: int, columns: int, quality: int, pictures: list[Image.Image]) -> str:
    sheet = Image.new("RGB", (columns * side, -(-len(pictures) // columns) * side), "grey")
    for cell, picture in enumerate(pictures):
        sheet.paste(picture, (cell % columns * side, cell // columns * side))
    return base64.b64encode(
        encoded(sheet, "webp", quality=quality, method=2, lossless=side <= 16)
    ).decode()
