import shutil
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from samples import save_picture, smooth_images
from tbtlrr_native import load_images
from tbtlrr_native._files import limits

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


@pytest.mark.parametrize("kept", [0, 10, 90])
def test_damaged_picture_is_named_or_skipped(tmp_path, kept):
    for index, image in enumerate(GREY):
        save_picture(tmp_path / f"{index // 2}/{index}.png", image)
    (tmp_path / "0/1.png").write_bytes((tmp_path / "0/1.png").read_bytes()[:kept])
    with pytest.raises(ValueError, match=r"0/1\.png.*--skip-unreadable"):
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
