import gzip
import struct

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from samples import digits, smooth_images
from tbtlrr_native import load_images

IMAGES, LABELS = smooth_images(30), np.arange(30) % 3 + 1
BY_COLUMN = IMAGES.reshape(30, -1, order="F")


def assert_reads(file, images=IMAGES, labels=LABELS, **options):
    data = load_images(file, **options)
    assert_array_equal(data.images, images)
    assert_array_equal(data.labels, labels)
    return data


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize(
    "stored",
    [BY_COLUMN, BY_COLUMN.T, IMAGES, IMAGES.transpose(1, 2, 0), IMAGES.transpose(1, 0, 2)],
    ids=["rows", "columns", "first axis", "last axis", "middle axis"],
)
def test_matlab_layouts(tmp_path, stored, labelled):
    labels = {"who": LABELS[:, None] * 1.0} if labelled else {}
    savemat(tmp_path / "a.mat", {"pics": stored, "version": 2, **labels})
    data = assert_reads(tmp_path / "a.mat", labels=LABELS if labelled else None)
    assert "'pics'" in data.notes[0]


def test_matlab_struct_and_cells(tmp_path):
    cells = np.empty(30, object)
    cells[:] = list(IMAGES)
    names = np.array(["ann", "bo", "cy"], object)[LABELS - 1]
    savemat(tmp_path / "a.mat", {"db": {"faces": cells, "label": names}})
    assert_reads(tmp_path / "a.mat", labels=names.astype(str))


def test_matlab_v73(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["data"], file["label"], file["k"] = BY_COLUMN.T, LABELS[None] * 1.0, [[3.0]]
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/data")
    with open(tmp_path / "a.mat", "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    assert_reads(tmp_path / "a.mat")


@pytest.mark.parametrize("shape", [(8, 8), (30, 30), (20, 36), (36, 12), (16, 20, 3)])
@pytest.mark.parametrize("order", ["C", "F"])
def test_shape_of_flattened_images_is_found(tmp_path, shape, order):
    images = smooth_images(40, shape)
    rows = images.reshape(40, -1, order=order) / 255
    file = tmp_path / ("a.npy" if order == "C" else "a.mat")
    np.save(file, rows) if order == "C" else savemat(file, {"x": rows})
    assert_reads(file, images / 255, None)


def test_smooth_grey_images_are_not_taken_for_colour(tmp_path):
    images = digits(50, scale=6)[0] + np.linspace(0, 2, 48)
    np.save(tmp_path / "a.npy", images.reshape(50, -1))
    assert_reads(tmp_path / "a.npy", images, None)


def test_features_stay_a_table_and_options_override(tmp_path):
    table = np.random.default_rng(0).normal(size=(50, 256))
    np.save(tmp_path / "a.npy", table)
    assert_reads(tmp_path / "a.npy", table, None)
    folded = table.reshape(50, 8, 32, order="F")
    assert_reads(tmp_path / "a.npy", folded, None, shape=(8, 32), order="column")
    with pytest.raises(ValueError, match="8x9 does not make 256"):
        load_images(tmp_path / "a.npy", shape=(8, 9))


def test_channels_first_and_one_hot_labels(tmp_path):
    colour = smooth_images(30, (12, 16, 3))
    np.savez(tmp_path / "a.npz", colour.transpose(0, 3, 1, 2), np.eye(3)[LABELS - 1])
    assert_reads(tmp_path / "a.npz", colour, LABELS - 1)


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (
            {"train": IMAGES, "test": IMAGES[:9]},
            "'train'.*'test'.*--variable",
            {"variable": "train"},
        ),
        ({"x": IMAGES, "a": LABELS, "b": LABELS % 2}, "'a'.*'b'.*--labels", {"labels": "a"}),
        ({"x": IMAGES, "gnd": LABELS[:-1]}, "29 labels for 30", {"labels": "none"}),
        ({"x": np.random.default_rng(0).random((30, 7))}, "--sample-axis", {"sample_axis": 0}),
    ],
)
def test_ambiguity_names_the_candidates_and_the_option(tmp_path, content, message, options):
    savemat(tmp_path / "a.mat", content)
    with pytest.raises(ValueError, match=message):
        load_images(tmp_path / "a.mat")
    assert len(load_images(tmp_path / "a.mat", **options).images) == 30


def idx(array):
    return struct.pack(f">4B{array.ndim}I", 0, 0, 8, array.ndim, *array.shape) + array.tobytes()


@pytest.mark.parametrize("suffix", ["", ".gz"])
def test_idx_finds_its_labels(tmp_path, suffix):
    file = tmp_path / f"t-images-idx3-ubyte{suffix}"
    file.write_bytes(gzip.compress(idx(IMAGES)) if suffix else idx(IMAGES))
    (tmp_path / "t-labels-idx1-ubyte.gz").write_bytes(gzip.compress(idx(LABELS.astype("u1"))))
    assert_reads(file)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was opened",)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([Trap()]))
    with pytest.raises(ValueError, match=r"a\.npy"):
        load_images(tmp_path / "a.npy")
    np.savez(tmp_path / "a.npz", images=IMAGES, labels=np.array([Trap()] * 30))
    assert "pickled" in assert_reads(tmp_path / "a.npz", labels=None).notes[0]


@pytest.mark.parametrize("share", [0, 0.01, 0.6])
@pytest.mark.parametrize("name", ["a.mat", "a.npy", "a.npz", "a.idx"])
def test_truncated_file_is_named(tmp_path, name, share):
    savemat(tmp_path / "a.mat", {"x": IMAGES})
    np.save(tmp_path / "a.npy", IMAGES)
    np.savez(tmp_path / "a.npz", IMAGES)
    (tmp_path / "a.idx").write_bytes(idx(IMAGES))
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: int(share * len(content))])
    with pytest.raises(ValueError, match=f"cannot read .*{name}"):
        load_images(tmp_path / name)


@pytest.mark.parametrize("type_code", [0, 14, 200])
def test_matlab_damage_that_crashes_scipy_is_an_error(tmp_path, type_code):
    savemat(file := tmp_path / "faces.mat", {"fea": BY_COLUMN, "gnd": LABELS})
    content = bytearray(file.read_bytes())
    content[content.index(b"fea") + 4] = type_code
    file.write_bytes(content)
    with pytest.raises(ValueError, match=r"cannot read .*faces\.mat"):
        load_images(file)
