import gzip
import io
import os
import shutil
import struct
import sys
import tracemalloc
import warnings
import zipfile
import zlib
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

from samples import has_symlinks, need, needs_symlinks, save_picture, smooth_images
from tbtlrr_native import load_images
from tbtlrr_native._io import limits

GREY, COLOUR = smooth_images(4), smooth_images(4, (12, 16, 3))


@pytest.mark.parametrize("packed", [False, True])
def test_folder_in_natural_order_with_labels_and_without_strays(tmp_path, packed):
    names = ["set/Zoë 2/9.PNG", "set/Zoë 2/10.pgm", "set/zoë 10/a.BMP", "set/zoë 10/B.tiff"]
    for name, image in zip(names, GREY, strict=True):
        save_picture(tmp_path / "in" / name, image)
    for stray in ("set/README", "set/Zoë 2/._9.PNG", ".cache/1.png", "__MACOSX/1.png"):
        (tmp_path / "in" / stray).parent.mkdir(exist_ok=True)
        (tmp_path / "in" / stray).write_text("no picture")
    source = (
        shutil.make_archive(tmp_path / "in", "zip", tmp_path / "in") if packed else tmp_path / "in"
    )
    data = load_images(source)
    assert data.names == names
    assert data.labels.tolist() == ["Zoë 2"] * 2 + ["zoë 10"] * 2
    assert_array_equal(data.images, GREY)
    assert "set/README" in data.notes[0]


@needs_symlinks
def test_link_to_a_parent_folder_is_not_followed(tmp_path):
    save_picture(tmp_path / "a/1.png", GREY[0])
    (tmp_path / "a/loop").symlink_to(tmp_path)
    data = load_images(tmp_path)
    assert (data.names, data.labels) == (["a/1.png"], None)


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
def test_exif_rotation(tmp_path, suffix):
    exif = Image.Exif()
    exif[0x0112] = 6
    options = {"quality": 100} if suffix != "tif" else {}
    file = save_picture(tmp_path / f"1.{suffix}", np.rot90(GREY[0]), exif=exif, **options)
    assert_allclose(np.atleast_3d(load_images(file).images[0]).mean(axis=2), GREY[0], atol=6)


@pytest.mark.parametrize("suffix", ["png", "pgm", "tif"])
def test_sixteen_bits_survive_and_set_the_scale(tmp_path, suffix):
    deep = GREY[0].astype(np.uint16) * 200 + 7
    save_picture(tmp_path / f"1.{suffix}", deep)
    save_picture(tmp_path / "2.png", GREY[1])
    assert_array_equal(load_images(tmp_path).images, [deep, GREY[1].astype(np.uint16) * 257])


def test_palette_alpha_cmyk_and_grey_read_as_they_look(tmp_path):
    palette = Image.fromarray(COLOUR[0]).quantize(200)
    alpha = np.dstack([COLOUR[1], np.full((12, 16), 255, np.uint8)])
    alpha[0, :, 3] = 0
    save_picture(tmp_path / "1.png", palette)
    save_picture(tmp_path / "2.png", alpha)
    save_picture(tmp_path / "3.tif", Image.fromarray(COLOUR[2]).convert("CMYK"))
    save_picture(tmp_path / "4.png", GREY[3])
    on_white = np.where(alpha[..., 3:] == 0, 255, COLOUR[1])
    expected = [palette.convert("RGB"), on_white, COLOUR[2], np.dstack([GREY[3]] * 3)]
    assert_array_equal(load_images(tmp_path).images, np.array(expected))


def test_mixed_sizes_are_resized_and_reported(tmp_path):
    for index, scale in enumerate((1, 1, 3)):
        save_picture(tmp_path / f"{index}.png", np.kron(GREY[0], np.ones((scale, scale), np.uint8)))
    data = load_images(tmp_path)
    assert np.abs(data.images[2] - GREY[0].astype(float)).mean() < 6
    assert "2 different sizes to 12x16" in data.notes[0]
    assert load_images(tmp_path, size=(5, 7)).images.shape == (3, 5, 7)


def test_photographs_are_reduced_while_reading(tmp_path):
    file = save_picture(tmp_path / "1.jpg", Image.fromarray(COLOUR[0]).resize((4000, 3000)))
    tracemalloc.start()
    shape = load_images(file).images.shape
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert shape == (1, 111, 148, 3)
    assert peak < 4000 * 3000 / 2


def test_tiff_stack(tmp_path):
    rest = [Image.fromarray(image) for image in GREY[1:]]
    file = save_picture(tmp_path / "s.tif", GREY[0], save_all=True, append_images=rest)
    data = load_images(file)
    assert_array_equal(data.images, GREY)
    assert data.names[3] == "s.tif[3]"
    file.write_bytes(file.read_bytes()[:700])
    with pytest.raises(ValueError, match=r"s\.tif"):
        load_images(file)


@pytest.mark.parametrize(
    ("kept", "cause"), [(0, "empty"), (10, "cut short"), (90, "cut short|truncated")]
)
def test_damaged_picture_is_named_or_skipped(tmp_path, kept, cause):
    for index, image in enumerate(GREY):
        save_picture(tmp_path / f"{index // 2}/{index}.png", image)
    (tmp_path / "0/1.png").write_bytes((tmp_path / "0/1.png").read_bytes()[:kept])
    with pytest.raises(ValueError, match=rf"0[/\\]1\.png: .*({cause}).*--skip-unreadable"):
        load_images(tmp_path)
    data = load_images(tmp_path, skip_unreadable=True)
    assert list(data.skipped) == ["0/1.png"]
    assert data.labels.tolist() == ["0", "1", "1"]
    assert_array_equal(data.images, GREY[[0, 2, 3]])


def test_huge_picture_is_refused_from_its_header(tmp_path):
    file = save_picture(tmp_path / "1.png", GREY[0])
    content = bytearray(file.read_bytes())
    content[16:24] = struct.pack(">II", 20_000, 20_000)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    file.write_bytes(content)
    with pytest.raises(ValueError, match="limit of 300,000,000"):
        load_images(file)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [("FREE_BYTES", 1000, "expand to"), ("MAX_IMAGES", 1, "limit of 1")],
)
def test_archive_limits(tmp_path, monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("1.bmp", "2.bmp"):
            archive.writestr(name, bytes(10**6))
    with pytest.raises(ValueError, match=message):
        load_images(tmp_path / "a.zip")


def test_nothing_to_read(tmp_path):
    (tmp_path / "1.psd").touch()
    with pytest.raises(ValueError, match=r"no readable picture.*1\.psd"):
        load_images(tmp_path)
    with pytest.raises(FileNotFoundError, match="absent"):
        load_images(tmp_path / "absent")


def test_heic_and_avif(tmp_path):
    need(find_spec("pi_heif"), "pi-heif")
    save_picture(tmp_path / "1.avif", COLOUR[0], quality=100, subsampling="4:4:4")
    assert_allclose(load_images(tmp_path).images[0], COLOUR[0], atol=4)
    # A red left half and a blue right half, 64 wide and 32 high.
    image = load_images(Path(__file__).parents[1] / "data/halves.heic").images[0]
    assert_allclose(image[16, [8, 56]], [[255, 0, 0], [0, 0, 255]], atol=8)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_despite_broken_metadata(tmp_path, orientation):
    entries = struct.pack("<HHII", 0x112, 3, 1, orientation) + struct.pack(
        "<HHII", 0x8825, 4, 9, 10**6
    )
    exif = b"Exif\0\0II*\0" + struct.pack("<IH", 8, 5) + entries
    file = save_picture(tmp_path / "1.jpg", GREY[0], exif=exif)
    with Image.open(save_picture(tmp_path / "2.jpg", GREY[0])) as plain:
        plain.getexif()[0x112] = orientation
        assert_array_equal(load_images(file).images[0], ImageOps.exif_transpose(plain))


def test_white_drawings_and_animations_are_noted(tmp_path):
    save_picture(tmp_path / "1.png", np.dstack([np.full_like(GREY[0], 255), GREY[0]]))
    save_picture(
        tmp_path / "2.gif", GREY[1], save_all=True, append_images=[Image.fromarray(GREY[2])]
    )
    data = load_images(tmp_path)
    assert_array_equal(data.images, GREY[:2])
    assert "on black" in data.notes[0]
    assert "first frame" in data.notes[1]


def test_splits_links_several_inputs_and_tar(tmp_path):
    names = ["test/cat/0.png", "test/dog/1.png", "train/cat/2.png", "train/dog/3.png"]
    root = tmp_path / "set"
    for name, image in zip(names, GREY, strict=True):
        save_picture(root / name, image)
    packed = [shutil.make_archive(root, kind, root) for kind in ("tar", "gztar", "xztar")]
    if has_symlinks():
        (root / "also").symlink_to(root / "train")
    for source in (root, [root / "train", root / "test"], root / "t*/*/*.png", *packed):
        data = load_images(source)
        assert (data.names, data.labels.tolist()) == (names, ["cat", "dog"] * 2)
        assert_array_equal(data.images, GREY)


def test_labels_file_beside_a_flat_folder(tmp_path):
    for index, image in enumerate(GREY):
        save_picture(tmp_path / f"flat/{index}.png", image)
    (tmp_path / "l.csv").write_text("id,breed\n3,b\n0,a\n1,b\n2,a\n")
    assert load_images(tmp_path / "flat", labels="l.csv").labels.tolist() == ["a", "b"] * 2
    (tmp_path / "l.csv").write_text("id,breed\n3,b\n")
    with pytest.raises(ValueError, match=r"no label for 3 .*'0\.png'"):
        load_images(tmp_path / "flat", labels="l.csv")


@pytest.mark.parametrize(
    ("name", "stored", "asked"),
    [("café", "cp1252", None), ("Größe", "cp850", None), ("写真表示", "shift_jis", "shift_jis")],
)
def test_names_in_legacy_encodings(tmp_path, name, stored, asked):
    encoded = name.encode(stored)
    # Other systems hold no such name in a folder, and meet it only in an archive.
    on_disk = os.fsdecode(encoded) if sys.platform == "linux" else name
    file = save_picture(tmp_path / "in" / f"{on_disk}.png", GREY[0])
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("@" * len(encoded) + ".png", file.read_bytes())
    (tmp_path / "a.zip").write_bytes(
        stream.getvalue().replace(b"@" * len(encoded) + b".", encoded + b".")
    )
    for source in ("in", "a.zip"):
        assert load_images(tmp_path / source, encoding=asked).names == [f"{name}.png"]
        assert load_images(tmp_path / source).names[0].isprintable()


def test_a_bad_value_and_an_unused_option_are_named(tmp_path):
    save_picture(tmp_path / "1.tif", np.ones((4, 4), "f4"))
    with pytest.raises(ValueError, match=r"--variable.*does not apply to pictures"):
        load_images(tmp_path, variable="x")
    save_picture(tmp_path / "2.tif", np.full((4, 4), np.nan, "f4"))
    with pytest.raises(ValueError, match=r"2\.tif: it contains NaN"):
        load_images(tmp_path)


def test_threads_leave_the_process_as_it_was(tmp_path, monkeypatch):
    for index in range(30):
        save_picture(tmp_path / f"{index}.png", GREY[index % 4])
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    monkeypatch.setattr(warnings, "catch_warnings", None)
    assert_array_equal(load_images(tmp_path, n_jobs=4).images, GREY[np.arange(30) % 4])
    assert Image.MAX_IMAGE_PIXELS == 10


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.dcm", bytes(128) + b"DICM", "DICOM"),
        ("a.nii.gz", gzip.compress(bytes(344) + b"n+1\0", mtime=0), "NIfTI"),
        ("a.pkl", b"\x80\x04K\x01.", "pickle"),
        ("a.jpg", b"<!DOCTYPE html>", "web page"),
        ("a.csv", b"\xd0\xcf\x11\xe0", "Excel"),
        ("a.mp4", b"\0\0\0\x18ftypisom", "video"),
    ],
)
def test_refusal_names_the_format(tmp_path, name, content, kind):
    (tmp_path / name).write_bytes(content + bytes(20))
    with pytest.raises(ValueError, match=f"it is an? (\\w+ )?{kind}"):
        load_images(tmp_path / name)
