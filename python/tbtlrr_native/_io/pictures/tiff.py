"""TIFF files, with every band and frame and their values as stored."""

import math
import re
from contextlib import suppress
from typing import IO, Any

import numpy as np
from PIL.TiffImagePlugin import TiffImageFile
from tifffile import EXTRASAMPLE, PHOTOMETRIC, TIFF, TiffFile, TiffPage, TiffPageSeries

from ..._base import Array, Frame
from .. import limits
from .frames import TRANSPARENT, Page, Place, as_frame, from_pillow, opaque, turned_size, upright

TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_HELPER_NAMES = ("thumbnail", "label", "macro")  # Of a slide scanner's series.
_HELPERS = "come with thumbnails, masks or lower levels, which were not read"
_SHOWN_AS_RGB = (PHOTOMETRIC.PALETTE, PHOTOMETRIC.SEPARATED, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB)


_Plane = tuple[TiffPage, int]  # A directory, and one of its frames.


def _opened(stream: IO[bytes], is_ome: bool = False) -> TiffFile:
    # These dialects make tifffile index the whole file, or look into others, when it opens one.
    dialects: dict[str, Any] = {
        f"is_{name}": False for name in ("lsm", "ndpi", "scanimage", "mmstack", "ndtiff")
    }
    stream.seek(0)
    return TiffFile(stream, name="", _multifile=False, is_ome=is_ome, **dialects)


def tiff_pages(stream: IO[bytes]) -> list[Page]:
    with _opened(stream) as file:
        limits.check_image_count(len(file.pages))
        _require_whole(file, stream)
        if not _is_ome_with_channels(file):
            return _pages(file)
    with _opened(stream, is_ome=True) as file:
        return _pages(file)


def _is_ome_with_channels(file: TiffFile) -> bool:
    """Only if all of its planes are in this file."""
    elements = re.findall(r"<(?:\w+:)?Pixels [^>]*>", file.pages.first.description)
    sizes = [{axis: int(n) for axis, n in re.findall(r'Size([CZT])="(\d+)"', e)} for e in elements]
    planes = sum(math.prod(size.values()) for size in sizes)
    return any(size.get("C", 1) > 1 for size in sizes) and planes <= len(file.pages)


def _pages(file: TiffFile) -> list[Page]:
    """In the file's order, without thumbnails, masks and lower levels."""
    levels = [level for series in file.series for level in series.levels]
    if any(s.is_truncated for s in levels) and len(file.pages) > sum(len(s.pages) for s in levels):
        raise ValueError("it has several stacks with one directory each. Save each in a file")
    # Smaller pages that nothing marks as levels are pictures of their own, as in a scanned book.
    lower = [level for s in file.series for level in s.levels[1:] if level.keyframe.is_tiled]
    wanted = [s for s in levels if s not in lower and s.name.lower() not in _HELPER_NAMES]
    every = [image for series in wanted for image in _images(file, series)]
    full = [image for image in every if not (image[0][0].is_reduced or image[0][0].is_mask)]
    full = sorted(full or every[:1], key=lambda image: image[0][0].treeindex)
    has_helpers = len(full) < len(every) or len(wanted) < len(levels)
    return [_page(image, _HELPERS * has_helpers) for image in full]


def _images(file: TiffFile, series: TiffPageSeries) -> list[list[_Plane]]:
    """Each as its planes: one, or one for each channel, as a microscope's stains are stored."""
    pages = [page.aspage() for page in series.pages if page is not None]
    frames = 1
    if len(pages) == 1 and (first := pages[0]).size:
        # A large stack may have one directory, and its frames one after another.
        declared = (file.imagej_metadata or {}).get("images", 1) if len(file.pages) == 1 else 1
        frames = max(int(declared), series.size // first.size if series.is_truncated else 1)
        if frames > 1 and first.dataoffsets[0] + frames * first.nbytes > file.filehandle.size:
            raise ValueError(
                f"it is cut short: it cannot hold the {frames:,} frames that it declares"
            )
    limits.check_image_count(sum(max(frames, page.imagedepth) for page in pages))
    planes = [(page, frame) for page in pages for frame in range(max(frames, page.imagedepth))]
    axis, shape = series.axes.find("C"), series.shape[:-2]
    if not (0 <= axis < len(shape) and math.prod(shape) == len(planes)):
        return [[plane] for plane in planes]
    numbers = np.moveaxis(np.arange(len(planes)).reshape(shape), axis, -1)
    return [[planes[number] for number in row] for row in numbers.reshape(-1, shape[axis])]


def _page(planes: list[_Plane], remark: str) -> Page:
    first = planes[0][0]
    size = turned_size(first.imagelength, first.imagewidth, _orientation(first))
    places = tuple((page.treeindex, page.offset, frame) for page, frame in planes)
    if len(planes) > 1:
        return Page(size, len(planes), _stored_dtype(first), remark, places)
    bands = first.samplesperpixel - _has_alpha(first)
    channels = 3 if first.photometric in _SHOWN_AS_RGB else bands
    is_rgb = first.photometric == PHOTOMETRIC.RGB and bands > 3
    remark = TRANSPARENT if _has_alpha(first) else remark
    return Page(size, channels, _dtype(first), remark, places, is_rgb)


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


def _stored_dtype(page: TiffPage) -> type:
    if page.dtype is None or page.dtype.kind == "c":
        raise ValueError(f"its samples are complex, or of an unknown {page.bitspersample}-bit kind")
    if page.dtype in (bool, np.uint8):
        return np.uint8
    return np.uint16 if page.dtype == np.uint16 else np.result_type(page.dtype, np.float32).type


def _dtype(page: TiffPage) -> type:
    stored = _stored_dtype(page)
    return np.uint8 if page.photometric in _SHOWN_AS_RGB else stored


def decode_tiff(stream: IO[bytes], places: tuple[Place, ...]) -> Frame:
    with _opened(stream) as file:
        frames = [_plane(stream, file, place, is_channel=len(places) > 1) for place in places]
    return as_frame(np.dstack([*map(np.asarray, frames)])) if len(frames) > 1 else frames[0]


def _plane(stream: IO[bytes], file: TiffFile, place: Place, is_channel: bool) -> Frame:
    """A channel keeps its values, whatever colours it is to be shown in."""
    index, offset, frame = place
    file.filehandle.seek(offset)
    page = TiffPage(file, index=index)
    known = page.compression in TIFF.DECOMPRESSORS and page.predictor in TIFF.UNPREDICTORS
    with suppress(ImportError, NotImplementedError):  # Some codecs are missed only when called.
        if known and (page.photometric not in _SHOWN_AS_RGB or _is_plain_palette(page)):
            samples = _samples(file, page, frame)
            shown = samples.astype(_stored_dtype(page)) if is_channel else _shown(page, samples)
            return upright(shown, _orientation(page))
    if frame > 0:
        raise ValueError("it has several frames in one directory, in a form that cannot be read")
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
