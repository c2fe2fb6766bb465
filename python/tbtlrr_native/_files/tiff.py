"""TIFF files, with every band and frame and their values as stored."""

import re
from typing import IO

import numpy as np
from PIL.TiffImagePlugin import TiffImageFile
from tifffile import EXTRASAMPLE, PHOTOMETRIC, TIFF, TiffFile, TiffPage

from .._images import Frame
from .._support import Array
from . import limits
from .frames import TRANSPARENT, Page, as_frame, from_pillow, opaque, turned_size, upright

TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_SHOWN_AS_RGB = (PHOTOMETRIC.PALETTE, PHOTOMETRIC.SEPARATED, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB)


def _opened(stream: IO[bytes]) -> TiffFile:
    # These dialects make tifffile index the whole file, or look into others, when it opens one.
    return TiffFile(stream, name="", is_lsm=False, is_ndpi=False, is_scanimage=False)


def tiff_pages(stream: IO[bytes]) -> list[Page]:
    pages: list[Page] = []
    with _opened(stream) as file:
        limits.check_image_count(len(file.pages))
        _require_whole(file, stream)
        imagej = file.imagej_metadata or {}
        # Past 4 GB, ImageJ writes one directory, and the frames one after another.
        frames = int(imagej.get("images", 1)) if len(file.pages) == 1 else 1
        limits.check_image_count(frames)
        split = imagej.get("channels", 1) > 1 or re.search(
            r'SizeC="(?!1")', file.pages.first.description
        )
        for number in range(len(file.pages)):
            page = file.pages[number].aspage()
            if number and page.is_reduced:  # A thumbnail.
                continue
            remark = TRANSPARENT if _has_alpha(page) else ""
            if split and page.samplesperpixel == 1:
                remark = "are channels of a stack, which were split into images of their own"
            size = turned_size(page.imagelength, page.imagewidth, _orientation(page))
            channels = page.samplesperpixel - _has_alpha(page)
            form = size, 3 if page.photometric in _SHOWN_AS_RGB else channels, _dtype(page), remark
            count = max(frames, page.imagedepth)
            limits.check_image_count(len(pages) + count)
            pages += [Page(*form, (number, page.offset, frame)) for frame in range(count)]
    return pages


def _require_whole(file: TiffFile, stream: IO[bytes]) -> None:
    """tifffile stops quietly where the chain of pages is cut."""
    stream.seek(file.pages.next_page_offset or 0)
    if not file.pages or stream.read(file.tiff.offsetsize).strip(b"\0"):
        raise ValueError("it is cut short, or its list of pages is damaged")


def _has_alpha(page: TiffPage) -> bool:
    return len(page.extrasamples) == 1 and page.extrasamples[0] in _ALPHAS


def _orientation(page: TiffPage) -> int:
    value = page.tags.valueof("Orientation")
    return value if isinstance(value, int) else 1


def _dtype(page: TiffPage) -> type:
    if page.dtype is None or page.dtype.kind == "c":
        raise ValueError(f"its samples are complex, or of an unknown {page.bitspersample}-bit kind")
    if page.photometric in _SHOWN_AS_RGB or page.dtype in (bool, np.uint8):
        return np.uint8
    return np.uint16 if page.dtype == np.uint16 else np.result_type(page.dtype, np.float32).type


def decode_tiff(stream: IO[bytes], place: tuple[int, int, int]) -> Frame:
    number, offset, frame = place
    with _opened(stream) as file:
        file.filehandle.seek(offset)
        page = TiffPage(file, index=number)
        known = page.compression in TIFF.DECOMPRESSORS and page.predictor in TIFF.UNPREDICTORS
        try:
            if known and page.photometric not in _SHOWN_AS_RGB:
                return upright(_shown(page, _samples(file, page, frame)), _orientation(page))
        except (ImportError, NotImplementedError):  # Some codecs are missed only when called.
            pass
        return _by_pillow(stream, page, number)


def _samples(file: TiffFile, page: TiffPage, frame: int) -> Array:
    """(height, width, samples)."""
    if frame >= page.imagedepth and page.dtype is not None:
        start, kind = page.dataoffsets[0] + frame * page.nbytes, file.byteorder + page.dtype.char
        file.filehandle.seek(start)
        planes, frame = file.filehandle.read_array(kind, page.size), 0
    else:
        planes = page.asarray(maxworkers=1)
    values = np.moveaxis(planes.reshape(page.shaped)[:, frame], 0, 2)
    return values.reshape(page.imagelength, page.imagewidth, -1)


def _shown(page: TiffPage, samples: Array) -> Frame:
    values: Array = samples.astype(_dtype(page))
    if values.dtype == np.uint8:
        values *= 255 // (2**page.bitspersample - 1)
        values = 255 - values if page.photometric == PHOTOMETRIC.MINISWHITE else values
    if _has_alpha(page):
        return as_frame(opaque(values, page.extrasamples[0] == EXTRASAMPLE.ASSOCALPHA))
    return as_frame(values[..., 0] if values.shape[2] == 1 else values)


def _by_pillow(stream: IO[bytes], page: TiffPage, number: int) -> Frame:
    """Pillow converts colour spaces and has codecs of its own, but garbles deep layouts."""
    bands = page.samplesperpixel - _has_alpha(page)
    shallow = _dtype(page) == np.uint8 and (page.photometric in _SHOWN_AS_RGB or bands in (1, 3))
    deep_grey = page.samplesperpixel == 1 and (
        page.dtype == np.uint16
        or (page.parent.byteorder == "<" and page.dtype in (np.int16, np.int32, np.float32))
    )
    if not (shallow or deep_grey):
        codec = getattr(page.compression, "name", page.compression)
        raise ValueError(
            f"it is a TIFF of {bands} band(s) of {page.dtype} with compression {codec}, which "
            "needs imagecodecs: install tbtlrr-native with the extra [formats]"
        )
    stream.seek(0)
    picture = TiffImageFile(stream)
    picture.seek(number)
    picture.load()  # Pillow turns a TIFF itself.
    return from_pillow(picture)
