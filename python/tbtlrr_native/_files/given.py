"""Whatever `fit` and `predict` are handed, as a stack of images."""

from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from PIL import Image

from .._images import Pictures
from .._support import Progress
from .collection import common_form, in_grey_if_colourless
from .image_set import ImageSet, Request, reading, stack_of
from .loading import expand, open_images
from .picture_files import Item, PictureFiles
from .pictures import page_of, read_headers
from .sources import File, is_archive


def as_stack(given: Any, threads: int, verbose: bool = False) -> Any:
    """Opens paths, PIL images and an `ImageSet`. Anything else is returned as it is."""
    if isinstance(given, ImageSet):
        return stack_of(given)
    if isinstance(given, str | PathLike):
        return stack_of(open_images(Request(expand(given), verbose=verbose, threads=threads)))
    if isinstance(given, Image.Image):
        given = [given]
    elif isinstance(given, Iterator):  # Such as Path.glob's.
        given = list(given)
    listed = isinstance(given, list | tuple) or getattr(given, "ndim", None) == 1
    if listed and len(given) and all(isinstance(x, str | PathLike | Image.Image) for x in given):
        return _listed_pictures(list(given), threads, verbose)
    return given


def _listed_pictures(given: list[Any], threads: int, verbose: bool) -> Pictures:
    """One image for each entry, in the order given."""
    request, items = Request((Path("the list"),), threads=threads), []
    with Progress(verbose) as progress:
        progress.stage("reading headers", len(given), " files")
        for index, entry in enumerate(given):
            items.append(_item(index, entry))
            progress.step()
    sizes = {item.page.size for item in items}
    in_memory = all(isinstance(entry, Image.Image) for entry in given)
    if in_memory and len(sizes) == 1:  # As the array of them would be.
        return PictureFiles(items, *common_form(items, replace(request, size=sizes.pop()), []))
    return in_grey_if_colourless(PictureFiles(items, *common_form(items, request, [])), threads)


def _item(index: int, entry: Any) -> Item:
    if isinstance(entry, Image.Image):
        name = str(getattr(entry, "filename", "") or f"image {index}")
        with reading(name):
            entry.load()  # Here, because loading one image from two threads is not safe.
            return Item(name, entry, page_of(entry))
    path = Path(entry)
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist")
    if path.is_dir() or is_archive(path):
        raise ValueError(f"{path} is not one picture. For several folders, use load_images(list)")
    file = File(path.absolute())
    with reading(path), file.open() as stream:
        page, *others = read_headers(stream)
        if others:
            raise ValueError("it has several pages. To read them all, use load_images(list)")
    return Item(str(path), file, page)
