"""Names a sound file of a kind that is not read, so that it is not called damaged."""

import re
import zlib
from contextlib import suppress
from typing import IO
from zipfile import BadZipFile, ZipFile

_TO_PICTURES = "Convert it to PNG, JPEG or TIFF"
_TO_ARRAY = "Load it in Python, and pass the array to fit or save it with numpy.save"
_TO_IMAGES = "Convert it to TIFF, or load it in Python and pass the array to fit"
_UNPACK = "Unpack it first"
_TO_FRAMES = "Save its frames as pictures"
_FROM_RAW = "Export it as JPEG or TIFF from a raw converter"
_RENAME = "Give it its format's suffix"
UNREAD_IMAGES = (_TO_PICTURES, _TO_IMAGES, _TO_FRAMES, _FROM_RAW, _RENAME, _UNPACK)  # By remedy.
RAW = "a camera's raw file", _FROM_RAW
# Most of these begin as a TIFF does.
RAW_SUFFIXES = (
    ".dng", ".nef", ".nrw", ".cr2", ".cr3", ".crw", ".arw", ".sr2", ".srf", ".raf", ".orf", ".rw2",
    ".pef", ".srw", ".3fr", ".iiq", ".x3f", ".erf", ".kdc", ".mrw", ".rwl", ".gpr",
)  # fmt: skip
# A pattern for the first bytes, what such a file is, and what to do with it.
_SIGNATURES = [
    (rb"%PDF", "a PDF document", _TO_PICTURES),
    (rb"8BPS", "a Photoshop document", _TO_PICTURES),
    (rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", "a JPEG 2000 picture", _TO_PICTURES),
    (rb"\0\0\0\x0cJXL |\xff\x0a", "a JPEG XL picture", _TO_PICTURES),
    (rb"\x76\x2f\x31\x01", "an OpenEXR picture", _TO_PICTURES),
    (rb"\0\0\x01\0[^\0]\0", "a Windows icon", _TO_PICTURES),
    (rb".{0,300}<svg", "an SVG drawing", _TO_PICTURES),
    (rb".{128}DICM", "a DICOM image", _TO_IMAGES),
    (rb".{344}n[i+]1\0|.{4}n\+2\0", "a NIfTI volume", _TO_IMAGES),
    (rb"SIMPLE  =", "a FITS file", _TO_IMAGES),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _TO_ARRAY),
    (rb"NRRD", "an NRRD volume", _TO_IMAGES),
    (rb"ARROW1|FEA1", "an Arrow or Feather table", "Save it as Parquet"),
    (rb"SQLite format 3", "an SQLite database", "Export the table as CSV"),
    (rb"\x80[\x02-\x05]", "a Python pickle, and pickles are never opened", _TO_ARRAY),
    (rb'.{3}\0{5}\{\s*"', "a safetensors file", _TO_ARRAY),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", "Export it as CSV"),
    (rb"\xd0\xcf\x11\xe0", "an old Excel or Office file", "Save it as CSV"),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard file", _UNPACK),
    (rb"BZh", "a bzip2 file", _UNPACK),
    (rb"\xfd7zXZ", "an xz file", _UNPACK),
    (rb".{257}ustar", "a tar archive", "Give it the suffix .tar"),
    (rb".{4}ftypavi", "an AVIF picture", "It needs the suffix .avif, and Pillow 11.3 or later"),
    (rb".{4}ftyp(hei|mif|msf)", "a HEIC picture", _RENAME),
    (rb".{4}ftypcrx|FUJIFILMCCD|IIR[OS]|IIU\0|II\*\0.{4}CR", *RAW),
    (rb".{4}(ftyp|moov)|RIFF.{4}AVI|\x1aE\xdf\xa3", "a video", _TO_FRAMES),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*", "a picture", _RENAME),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", "Perhaps a download failed"),
    (rb"version https://git-lfs", "a Git LFS pointer", "Run git lfs pull"),
    (rb'\s*(\{\s*"|\[\s*[\[{"\d-])', "a JSON file", _TO_ARRAY),
]
_ZIP_MEMBERS = [
    ("xl/workbook", "an Excel spreadsheet", "Save it as CSV"),
    ("content.xml", "an OpenDocument spreadsheet or document", "Save it as CSV"),
    ("[Content_Types].xml", "an Office document", "Save its pictures as files"),
    ("data.pkl", "a PyTorch file, which is a pickle, and pickles are never opened", _TO_ARRAY),
    ("", "a zip archive", "Give it the suffix .zip"),
]


def refusal(stream: IO[bytes], expected: str) -> str:
    """Why a file is not what was `expected`."""
    stream.seek(0)
    start = stream.read(600)
    if not start:
        return "it is empty"
    if start.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            inner = zlib.decompressobj(31).decompress(start + stream.read(4000), 600)
            if not inner.startswith(b"\x1f\x8b"):
                found = recognised(inner)
                return f"it is {found[0] if found else 'data'}, compressed with gzip. {_UNPACK}"
    found = recognised(start)
    if start.startswith(b"PK"):
        with suppress(BadZipFile), ZipFile(stream) as archive:
            names = "\n".join(archive.namelist())
            found = next((kind, remedy) for part, kind, remedy in _ZIP_MEMBERS if part in names)
    if found:
        return "it is {}. {}".format(*found)
    if re.fullmatch(rb"[\t-\r -~]*", start):
        return "it is plain text. If that is a table, give it the suffix .csv"
    return f"it does not begin as {expected} of any supported format does"


def recognised(start: bytes) -> tuple[str, str] | None:
    matches = ((kind, remedy) for sign, kind, remedy in _SIGNATURES if re.match(sign, start, re.S))
    return next(matches, None)
