"""TIFF files, with every band and frame and their values as stored."""

import re
from typing import IO

import numpy as np
from PIL.TiffImagePlugin import TiffImageFile
from tifffile import EXTRASAMPLE, PHOTOMETRIC, TIFF, TiffFile, TiffPage

from ..._base import Array, Frame
from .. import limits
from .frames import TRANSPARENT, Page, Place, as_frame, from_pillow, opaque, turned_size, upright

TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_HELPER_NAMES = ("thumbnail", "label", "macro")  # Of a slide scanner's series.
_HELPERS = "come with thumbnails, masks or lower levels, which were not read"
_SHOWN_AS_RGB = (PHOTOMETRIC.PALETTE, PHOTOMETRIC.SEPARATED, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB)


def _opened(stream: IO[bytes]) -> TiffFile:
    # These dialects make tifffile index the whole file, or look into others, when it opens one.
    dialects = "lsm", "ndpi", "scanimage", "ome", "mmstack", "ndtiff"
    return TiffFile(stream, name="", **{f"is_{name}": False for name in dialects})  # type: ignore[arg-type]


def tiff_pages(stream: IO[bytes]) -> list[Page]:
    pages: list[Page] = []
    with _opened(stream) as file:
        limits.check_image_count(len(file.pages))
        imagej = file.imagej_metadata or {}
        # Past 4 GB, ImageJ writes one directory, and the frames one after another.
        frames = int(imagej.get("images", 1)) if len(file.pages) == 1 else 1
        _require_whole(file, stream, frames)
        split = imagej.get("channels", 1) > 1 or re.search(
            r'SizeC="(?!1")', file.pages.first.description
        )
        pictures, has_helpers = _full_pictures(file)
        for page in pictures:
            remark = TRANSPARENT if _has_alpha(page) else _HELPERS * has_helpers
            if split and page.samplesperpixel == 1:
                remark = "are channels of a stack, which were split into images of their own"
            size = turned_size(page.imagelength, page.imagewidth, _orientation(page))
            channels = page.samplesperpixel - _has_alpha(page)
            form = size, 3 if page.photometric in _SHOWN_AS_RGB else channels, _dtype(page), remark
            count = max(frames, page.imagedepth)
            limits.check_image_count(len(pages) + count)
            places = ((page.treeindex, page.offset, frame) for frame in range(count))
            is_rgb = page.photometric == PHOTOMETRIC.RGB and channels > 3
            pages += [Page(*form, place, is_rgb) for place in places]
    return pages


def _full_pictures(file: TiffFile) -> tuple[list[TiffPage], bool]:
    """In the file's order; and whether it has thumbnails, masks or lower levels besides."""
    levels = [level for series in file.series for level in series.levels]
    # Smaller pages that nothing marks as levels are pictures of their own, as in a scanned book.
    lower = [level for s in file.series for level in s.levels[1:] if level.keyframe.is_tiled]
    wanted = [s for s in levels if s not in lower and s.name.lower() not in _HELPER_NAMES]
    every = [page.aspage() for series in wanted for page in series.pages if page is not None]
    full = [page for page in every if not (page.is_reduced or page.is_mask)] or every[:1]
    has_helpers = len(full) < len(every) or len(wanted) < len(levels)
    return sorted(full, key=lambda page: page.treeindex), has_helpers


def _require_whole(file: TiffFile, stream: IO[bytes], frames: int) -> None:
    """tifffile stops quietly where the chain of pages is cut, or the frames are."""
    stream.seek(file.pages.next_page_offset or 0)
    if not file.pages or stream.read(file.tiff.offsetsize).strip(b"\0"):
        raise ValueError("it is cut short, or its list of pages is damaged")
    first = file.pages.first
    if frames > 1 and first.dataoffsets[0] + frames * first.nbytes > file.filehandle.size:
        raise ValueError(f"it is cut short: it cannot hold the {frames:,} frames that it declares")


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


def decode_tiff(stream: IO[bytes], place: Place) -> Frame:
    index, offset, frame = place
    with _opened(stream) as file:
        file.filehandle.seek(offset)
        page = TiffPage(file, index=index)
        known = page.compression in TIFF.DECOMPRESSORS and page.predictor in TIFF.UNPREDICTORS
        try:
            if known and (page.photometric not in _SHOWN_AS_RGB or _is_plain_palette(page)):
                return upright(_shown(page, _samples(file, page, frame)), _orientation(page))
        except (ImportError, NotImplementedError):  # Some codecs are missed only when called.
            pass
        return _by_pillow(stream, page)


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


def _is_plain_palette(page: TiffPage) -> bool:
    return page.photometric == PHOTOMETRIC.PALETTE and page.samplesperpixel == 1


def _shown(page: TiffPage, samples: Array) -> Frame:
    if _is_plain_palette(page) and (colours := page.colormap) is not None:
        # The entries should run to 65535, but some programs stop at 255.
        palette = colours >> 8 if colours.max() > 255 else colours
        return as_frame(palette.T.astype(np.uint8)[samples[..., 0].astype(np.uint16)])
    values: Array = samples.astype(_dtype(page))
    if values.dtype == np.uint8:
        values *= 255 // (2**page.bitspersample - 1)
    if page.photometric == PHOTOMETRIC.MINISWHITE and values.dtype.kind == "u":
        values[..., 0] = 2 ** max(page.bitspersample, 8) - 1 - values[..., 0]
    if _has_alpha(page):
        return opaque(values, page.extrasamples[0] == EXTRASAMPLE.ASSOCALPHA)
    return as_frame(values[..., 0] if values.shape[2] == 1 else values)


def _by_pillow(stream: IO[bytes], page: TiffPage) -> Frame:
    """Pillow converts colour spaces and has codecs of its own, but garbles deep layouts."""
    bands = page.samplesperpixel - _has_alpha(page)
    shallow = _dtype(page) == np.uint8 and (page.photometric in _SHOWN_AS_RGB or bands in (1, 3))
    deep_grey = page.samplesperpixel == 1 and (
        page.dtype == np.uint16
        or (page.parent.byteorder == "<" and page.dtype in (np.int16, np.int32, np.float32))
    )
    if not (shallow or deep_grey) or len(page.treeindex) > 1:
        codec = getattr(page.compression, "name", page.compression)
        raise ValueError(
            f"it is a TIFF of {bands} band(s) of {page.dtype} with compression {codec}, which "
            "needs imagecodecs: install tbtlrr-native with the extra [formats]"
        )
    stream.seek(0)
    picture = TiffImageFile(stream)
    picture.seek(page.treeindex[0])
    picture.load()  # Pillow turns a TIFF itself.
    frame = from_pillow(picture)
    is_inverted = page.photometric == PHOTOMETRIC.MINISWHITE and page.dtype == np.uint16
    return _shown(page, np.asarray(frame)[..., None]) if is_inverted else frame
