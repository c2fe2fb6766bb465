"""One image as a file. Nothing here overwrites."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image

from .._base import Array, Scaling
from .display import to_picture
from .image_set import ImageSet
from .loading import file_of
from .pictures import File


def require_pictures(data: ImageSet, purpose: str) -> None:
    if data.images.ndim == 2:
        raise ValueError(f"{purpose} needs images, but the input is a table of features")


def require_own_files(data: ImageSet) -> None:
    for index, name in enumerate(data.names):
        if (file := file_of(data, index)) is None or file.member is not None:
            raise ValueError(
                f"--link needs a file for each image, but {name} is inside another file"
            )


def lossless_picture(image: Array, scaling: Scaling) -> Image.Image:
    """With its values unchanged, where a picture can hold them."""
    if image.dtype == np.uint16 and image.ndim == 2:
        return Image.fromarray(np.ascontiguousarray(image))
    return to_picture(image, Scaling(0, 255) if image.dtype == np.uint8 else scaling)


def copy_file(file: File, place: Path) -> None:
    """The copy keeps the date, which is the only one that a picture without EXIF has."""
    with file.open() as original, place.open("xb") as copy:
        shutil.copyfileobj(original, copy)
    _date_like(file, place)


def link_file(file: File, place: Path, text: str | None = None) -> None:
    """`text` is how a symbolic link names the file; by default, by its whole path."""
    try:
        place.symlink_to(text or file.path)
        place.lstat()  # Some systems report a link that they did not make.
    except OSError:  # Windows keeps symbolic links for administrators.
        try:
            os.link(file.path, place)
        except OSError as error:
            raise OSError(
                f"cannot link to {file.path} ({error.strerror}): export to its own drive, or leave "
                "out --link to copy"
            ) from None
    else:
        _date_like(file, place, follow_symlinks=False)


def _date_like(file: File, place: Path, follow_symlinks: bool = True) -> None:
    # Phones and shares may not set dates, and Windows cannot date a link itself.
    with suppress(OSError, NotImplementedError):
        os.utime(place, ns=(file.modified(),) * 2, follow_symlinks=follow_symlinks)
