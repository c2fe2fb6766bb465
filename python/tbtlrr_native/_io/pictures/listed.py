"""Pictures that are listed one by one: in a Python list, or in a text file of paths."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PIL import Image

from ..._base import Progress
from ..image_set import Request, reading
from .collection import in_grey_if_colourless
from .common_form import common_form
from .decoding import SUFFIXES, page_of, read_headers
from .picture_files import Item, PictureFiles
from .sources import File, is_archive


def listed_pictures(
    given: list[Any], threads: int, verbose: bool, own_size: bool = False
) -> tuple[PictureFiles, list[str]]:
    """One image for each entry, in the order given; and the notes."""
    request, notes = Request((Path("the list"),), threads=threads, own_size=own_size), list[str]()
    with Progress(verbose) as progress:
        entries = progress.over("reading headers", given, len(given), " files")
        items = [_item(index, entry) for index, entry in enumerate(entries)]
    sizes = {item.page.size for item in items}
    if len(sizes) == 1 and all(isinstance(entry, Image.Image) for entry in given):
        request = replace(request, size=sizes.pop())  # As the array of them would be.
        return PictureFiles(items, *common_form(items, request, notes)), notes
    pictures = PictureFiles(items, *common_form(items, request, notes))
    return in_grey_if_colourless(pictures, threads), notes


def _item(index: int, entry: Any) -> Item:
    if isinstance(entry, Image.Image):
        name = str(getattr(entry, "filename", "") or f"image {index}")
        with reading(name):
            entry.load()  # Here, because loading one image from two threads is not safe.
            return Item(name, entry, page_of(entry))
    content = entry["bytes"] if isinstance(entry, dict) else None
    path = Path((entry["path"] or f"image {index}") if isinstance(entry, dict) else entry)
    if content is None and not path.exists():
        raise FileNotFoundError(f"{path} does not exist")
    if content is None and (path.is_dir() or is_archive(path)):
        raise ValueError(f"{path} is not one picture. For several folders, use load_images(list)")
    file = File(path.absolute(), content=content)
    with reading(path), file.open() as stream:
        page, *others = read_headers(stream)
        if others:
            raise ValueError("it has several pages. To read them all, use load_images(list)")
    return Item(str(path), file, page)


def paths_listed_in(text: str, request: Request) -> list[tuple[str, File]]:
    """Each picture by its line, if this text is a list of them. A header may come first."""
    if not any(line.strip(' "\t').lower().endswith(SUFFIXES) for line in text[:9999].splitlines()):
        return []
    lines = [line.strip().strip('"') for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith("# ")]
    lines = lines[1:] if lines[1:] and "." not in lines[0] else lines
    for folder in (request.path.absolute().parent, Path.cwd()):
        if any(os.path.isfile(folder / line) for line in lines[:100]):
            return [(line, File(folder / line)) for line in lines]
    if any(mark in "".join(lines[:2]) for mark in ",;\t| "):  # A table that ends in names.
        return []
    raise request.error(f"it lists pictures, such as {lines[0]!r}, but none of those paths exists")


def joined_pictures(parts: Sequence[Any], request: Request) -> Any:
    """Several `PictureFiles` as one."""
    items = [item for part in parts for item in part.items]
    joined = PictureFiles(items, *common_form(items, request, []), on_workers=parts[0].on_workers)
    return in_grey_if_colourless(joined, request.threads)


def with_more_pictures(pictures: PictureFiles, paths: Sequence[Path]) -> PictureFiles:
    """Those that are added take the others' shape and depth."""
    added = [replace(_item(i, path), name=path.name) for i, path in enumerate(paths)]
    return replace(pictures, items=[*pictures.items, *added])
