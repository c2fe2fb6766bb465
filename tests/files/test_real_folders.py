"""One odd thing neither stops nor spoils a folder, and whatever is left out is said."""

import io
import os
import tarfile

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import tbtlrr_native as tb
from samples import save_picture, smooth_images

IMAGES = smooth_images(12, (24, 32))


@pytest.fixture
def folder(tmp_path):
    for index, image in enumerate(IMAGES):
        save_picture(tmp_path / f"in/{index}.png", image)
    return tmp_path / "in"


def notes(data):
    return " ".join(data.notes)


def test_many_tiny_pictures_set_no_size(folder):
    for index in range(40):
        save_picture(folder / f"spacer{index}.gif", np.zeros((1, 1), np.uint8))
    data = tb.load_images(folder)
    assert_array_equal(data.images[:12], IMAGES)
    assert "40 picture(s) are far smaller" in notes(data)
    data = tb.load_images(folder, min_size=8)
    assert_array_equal(data.images, IMAGES)
    assert "Excluded 40 picture(s) under 8 pixels" in notes(data)


@pytest.mark.parametrize("pattern", ["*_MASK.png", "masks [old]", "./masks [old]/", "*/0_mask.*"])
def test_exclude(folder, pattern):
    save_picture(folder / "masks [old]/0_mask.png", IMAGES[0])
    data = tb.load_images(folder, exclude=pattern)
    assert_array_equal(data.images, IMAGES)
    assert "Excluded 1 picture(s)" in notes(data)


@pytest.mark.parametrize("name", ["$RECYCLE.BIN", "#recycle", "@eaDir", ".Trash-1000"])
def test_recycle_bins_are_passed_over(folder, name):
    save_picture(folder / name / "deleted.png", IMAGES[0])
    data = tb.load_images(folder)
    assert len(data.images) == 12
    assert name in notes(data)


def test_a_folder_that_cannot_be_read(folder, monkeypatch):
    save_picture(folder / "locked/a.png", IMAGES[0])
    scandir = os.scandir

    def refusing(path):
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    data = tb.load_images(folder)
    assert len(data.images) == 12
    assert "Left out the folder locked: Permission denied" in notes(data)


def test_a_picture_of_another_form_is_left_out_by_name(folder):
    tifffile.imwrite(folder / "depth.tif", IMAGES[0].astype(np.float32) * 1e3)
    data = tb.load_images(folder)
    assert_array_equal(data.images, IMAGES)
    assert list(data.skipped) == ["depth.tif"]


def test_a_jpeg_without_its_end_marker(tmp_path):
    save_picture(tmp_path / "whole.jpg", IMAGES[0])
    content = (tmp_path / "whole.jpg").read_bytes()
    (tmp_path / "open.jpg").write_bytes(content[:-2])
    assert_array_equal(*tb.load_images(tmp_path).images)
    (tmp_path / "open.jpg").write_bytes(content[:-80])
    with pytest.raises(ValueError, match=r"open\.jpg"):
        tb.load_images(tmp_path)


def test_fit_says_what_it_left_out(folder):
    for name in ("a.CR2", "b.cr2"):
        (folder / name).write_bytes(b"II*\0\x10\0\0\0CR\2\0")
    (folder / "scan.dcm").write_bytes(bytes(128) + b"DICM")
    with pytest.warns(tb.InputWarning) as caught:
        tb.AutoTBTLRR(2, backbone=None).fit(folder)
    said = " ".join(str(warning.message) for warning in caught)
    assert "Left out 2 file(s) like a.CR2" in said
    assert "DICOM" in said


def test_brackets_in_a_folder_are_its_name(folder):
    folder = folder.rename(folder.with_name("trip [2019]"))
    assert_array_equal(tb.load_images(folder / "*.png").images, IMAGES)


def test_two_input_folders_are_no_classes(folder):
    save_picture(folder.with_name("more") / "a.png", IMAGES[0])
    data = tb.load_images([folder, folder.with_name("more")])
    assert (len(data.images), data.labels) == (13, None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_text_file_of_paths(folder, encoding):
    (listing := folder.with_name("list.txt")).write_text("in/3.png\r\n\r\nin/1.png\r\n", encoding)
    assert_array_equal(tb.load_images(listing).images, IMAGES[[3, 1]])


def test_a_line_of_labels_belongs_to_one_picture(folder):
    lines = [f"{index}.png,{index % 2}" for index in range(12)] + ["elsewhere/0.png,7"]
    (sheet := folder.with_name("labels.csv")).write_text("\n".join(["name,label", *lines]))
    assert_array_equal(tb.load_images(folder, labels=str(sheet)).labels, np.arange(12) % 2)


def tar_of(path, members):
    with tarfile.open(path, "w") as archive:
        for name, image in members:
            member, stream = tarfile.TarInfo(name), io.BytesIO()
            if isinstance(image, str):
                member.type, member.linkname = tarfile.LNKTYPE, image
            else:
                Image.fromarray(image).save(stream, "png")
                member.size = stream.tell()
            archive.addfile(member, io.BytesIO(stream.getvalue()))
    return path


def test_links_and_repeated_names_in_a_tar(tmp_path):
    members = [("a.png", IMAGES[0]), ("b.png", "a.png"), ("c.png", "gone.png")]
    members += [("d.png", IMAGES[1]), ("d.png", IMAGES[2])]
    data = tb.load_images(tar_of(tmp_path / "a.tar", members))
    assert sorted(map(bytes, data.images)) == sorted(map(bytes, IMAGES[[0, 0, 1, 2]]))
    assert "Left out 1 link(s)" in notes(data)


@pytest.mark.parametrize("into_member", [0, 100, 600])
def test_a_tar_that_ends_early_says_so(tmp_path, into_member):
    path = tar_of(tmp_path / "a.tar", [(f"{i}.png", image) for i, image in enumerate(IMAGES)])
    with tarfile.open(path) as archive:
        end = archive.getmembers()[5].offset + into_member
    path.write_bytes(path.read_bytes()[:end])
    data = tb.load_images(path)
    assert_array_equal(data.images, IMAGES[:5])
    assert "Left out whatever follows the first 5" in notes(data)


def test_the_lower_levels_of_a_tiff_are_no_images(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(IMAGES[0])
        file.write(IMAGES[0, ::2, ::2], subfiletype=1)
    data = tb.load_images(tmp_path / "a.tif")
    assert_array_equal(data.images, IMAGES[:1])
    assert "lower levels" in notes(data)


def test_a_tiff_whose_zero_is_white(tmp_path):
    deep = 257 * IMAGES[0].astype(np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", 65535 - deep, photometric="miniswhite")
    assert_array_equal(tb.load_images(tmp_path / "a.tif").images[0], deep)
