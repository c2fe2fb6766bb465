"""Pictures whose metadata change what they show: channels, crops, colour profiles and turns."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms, features

from samples import need, smooth_images
from tbtlrr_native import load_images

IMAGES = smooth_images(12)
STAINS = IMAGES.astype("u2").reshape(2, 3, 2, 12, 16) * 9  # Time, depth, channel.


@pytest.mark.parametrize("dialect", [{"imagej": True}, {"ome": True}, {}])
@pytest.mark.parametrize("axes", ["CYX", "TZCYX", "CZYX"])
def test_a_stacks_channels_are_one_image(tmp_path, dialect, axes):
    if axes == "CZYX" and "imagej" in dialect:
        axes = "ZCYX"
    stored = {
        "CYX": STAINS[0, 0],
        "TZCYX": STAINS,
        "ZCYX": STAINS[0],
        "CZYX": STAINS[0].swapaxes(0, 1),
    }[axes]
    options = {"metadata": {"axes": axes}, "photometric": "minisblack"}
    tifffile.imwrite(tmp_path / "a.tif", stored, **options, **dialect)
    expected = np.moveaxis(STAINS.reshape(6, 2, 12, 16), 1, -1)[: stored.size // STAINS[0, 0].size]
    assert_array_equal(load_images(tmp_path).images, expected)


def test_a_lone_file_of_many_channels_is_a_stack(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", IMAGES, imagej=True)
    assert_array_equal(load_images(tmp_path).images, IMAGES)
    tifffile.imwrite(tmp_path / "b.tif", IMAGES, imagej=True)
    assert load_images(tmp_path).images.shape == (2, 12, 16, 12)


def test_every_frame_under_one_directory_is_read(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for part in (IMAGES[:5], IMAGES[5:]):
            file.write(part, truncate=True, photometric="minisblack")
    with pytest.raises(ValueError, match="several stacks"):
        load_images(tmp_path)
    tifffile.imwrite(tmp_path / "a.tif", IMAGES, truncate=True, photometric="minisblack")
    assert_array_equal(load_images(tmp_path).images, IMAGES)
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:-500])
    with pytest.raises(ValueError, match=r"a\.tif.*cut short"):
        load_images(tmp_path)


def test_a_stereo_cameras_file(tmp_path):
    left, right = map(Image.fromarray, IMAGES[:2])
    left.save(tmp_path / "a.mpo", save_all=True, append_images=[right], quality=100)
    assert_allclose(load_images(tmp_path).images, IMAGES[:1], atol=3)


def test_complex_values_are_named(tmp_path):
    np.savez(tmp_path / "a.npz", scans=IMAGES * 1j, boxes=np.ones((12, 4)))
    with pytest.raises(ValueError, match="the values of 'scans' are complex"):
        load_images(tmp_path / "a.npz")


def with_clean_aperture(avif, *fractions):
    """Adds the property to the one item, and moves what follows it."""
    raw = bytearray(avif)

    def start(kind):
        return raw.index(kind) - 4

    def number(place):
        return int.from_bytes(raw[place : place + 4], "big")

    def end(kind):
        return start(kind) + number(start(kind))

    count = start(b"ipma") + 18
    raw[count] += 1
    raw.insert(end(b"ipma"), 0x80 | raw[count])
    raw[end(b"ipco") : end(b"ipco")] = struct.pack(">I4s8i", 40, b"clap", *fractions)
    growth = {start(b"ipma"): 1, start(b"ipco"): 40, start(b"iprp"): 41, start(b"meta"): 41}
    for place, more in (growth | {end(b"iloc") - 8: 41}).items():
        raw[place : place + 4] = (number(place) + more).to_bytes(4, "big")
    return bytes(raw)


@pytest.mark.parametrize("turns", [0, 1])
def test_an_avif_picture_is_cropped_and_then_turned(tmp_path, turns):
    need("avif" in features.modules and features.check_module("avif"), "AVIF")
    pixels, exif = smooth_images(1, (32, 48, 3))[0], Image.Exif()
    exif[0x0112] = 8
    Image.fromarray(pixels).save(
        stream := io.BytesIO(),
        "avif",
        quality=100,
        subsampling="4:4:4",
        **({"exif": exif} if turns else {}),
    )
    (tmp_path / "a.avif").write_bytes(
        with_clean_aperture(stream.getvalue(), 20, 1, 10, 1, -8, 2, 5, 1)
    )
    assert_allclose(load_images(tmp_path).images[0], np.rot90(pixels[16:26, 10:30], turns), atol=6)


def test_a_pngs_orientation_may_follow_its_pixels(tmp_path):
    Image.fromarray(np.rot90(IMAGES[0])).save(stream := io.BytesIO(), "png")
    exif = Image.Exif()
    exif[0x0112] = 6
    body, png = b"eXIf" + exif.tobytes()[6:], stream.getvalue()
    chunk = struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
    (tmp_path / "a.png").write_bytes(png[:-12] + chunk + png[-12:])
    assert_array_equal(load_images(tmp_path).images, IMAGES[:1])


def pale_inks():
    """An ICC profile under which all of the black ink together gives only a middle grey."""
    corners = np.indices((2,) * 4).reshape(4, -1).T
    lab = np.column_stack([255 - 100 * corners[:, 3], np.full((16, 2), 128)]).astype("u1")
    ramp, identity = bytes(range(256)), struct.pack(">9i", *(65536 * np.eye(3, dtype=int)).flat)
    table = (
        b"mft1" + bytes([0, 0, 0, 0, 4, 3, 2, 0]) + identity + ramp * 4 + lab.tobytes() + ramp * 3
    )
    header = struct.pack(">I4xI12s12x4s88x", 144 + len(table), 0x02100000, b"prtrCMYKLab ", b"acsp")
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


@pytest.mark.parametrize("suffix", ["jpg", "tif"])
def test_cmyk_is_read_by_its_profile(tmp_path, suffix):
    inks = Image.new("CMYK", (16, 16), (0, 0, 0, 255))
    inks.save(tmp_path / f"a.{suffix}", icc_profile=pale_inks())
    inks.save(tmp_path / f"b.{suffix}", icc_profile=b"damaged" * 30)
    profiles = ImageCms.ImageCmsProfile(io.BytesIO(pale_inks())), ImageCms.createProfile("sRGB")
    grey = ImageCms.profileToProfile(inks, *profiles, outputMode="RGB").getpixel((0, 0))[1]
    data = load_images(tmp_path)
    assert grey > 100
    assert_allclose([image.mean() for image in data.images], [grey, 0], atol=2)
    assert "icc_profile" not in data._pictures.frame(0, 16).info
