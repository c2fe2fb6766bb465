"""Written by the usual libraries in varied layouts, and read back equal."""

import io
import re
import struct
from importlib import import_module
from importlib.util import find_spec

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from samples import digits, embeddings, need, smooth_images
from tbtlrr_native import load_images

TABLE, LABELS = embeddings([10] * 3, 12)
IMAGES = smooth_images(30)


@settings(max_examples=80)
@given(
    suffix=st.sampled_from([".csv", ".parquet"]),
    headings=st.sampled_from(["{}", "e{}", "dim_{}", "vector", "list"]),
    numbering=st.sampled_from([None, "index", "img_id", "frame", "Unnamed: 0.1", "nr"]),
    shuffled=st.booleans(),
    label=st.sampled_from([None, "label", "emotion"]),
    described=st.booleans(),
)
def test_pandas_tables(tmp_path_factory, suffix, headings, numbering, shuffled, label, described):
    need(suffix == ".csv" or find_spec("pyarrow"), "pyarrow")
    frame = pd.DataFrame(TABLE, columns=[headings.format(i) for i in range(12)])
    if headings in ("vector", "list"):
        frame = pd.DataFrame({"v": list(TABLE) if headings == "vector" else TABLE.tolist()})
    numbers = np.random.default_rng(0).permutation(90)[:30] if shuffled else np.arange(30)
    if numbering == "index":
        frame.index = numbers
    elif numbering:
        frame.insert(0, numbering, numbers)
    if label:
        frame[label] = LABELS
    if described:
        frame["file"], frame["Usage"] = [f"{i}.jpg" for i in range(30)], ["train", "test"] * 15
    path = tmp_path_factory.getbasetemp() / f"table{suffix}"
    (frame.to_csv if suffix == ".csv" else frame.to_parquet)(path, index=numbering == "index")
    try:
        data = load_images(path)
    except ValueError as error:
        question = str(error)
    else:
        assert_allclose(data.images, TABLE, atol=1e-7)
        assert_array_equal(data.labels, LABELS if label else None)
        assert not described or data.names[3] == "3.jpg"
        return
    assert re.search("Settle it with --labels", question)


@pytest.mark.parametrize("rows", [30, 100, 300])
@pytest.mark.parametrize("first", [True, False])
def test_unheaded_label_beside_pixels(tmp_path, rows, first):
    images, labels = digits(rows)
    parts = [labels[:, None], 16 * images.reshape(rows, -1)]
    np.savetxt(tmp_path / "a.csv", np.hstack(parts if first else parts[::-1]), "%d", ",")
    data = load_images(tmp_path / "a.csv")
    assert_array_equal(data.labels, labels)
    assert_array_equal(data.images, 16 * images)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0,1\n0.5,2.5\n1.5,3.0\n", [[0.5, 2.5], [1.5, 3]]),
        ("a.png,cat,1\nb.png,cat,2\nc.png,dog,3\n", [[1], [2], [3]]),
        (
            ",".join(map(str, range(400, 420, 2))) + "\n" + "1.5,2," * 4 + "1,7\n",
            [[1.5, 2] * 4 + [1, 7]],
        ),
        ("id,a,b\nx,1,2\ny,,\nz,3,4\n", [[1, 2], [0, 0], [3, 4]]),
    ],
    ids=["pandas' numbers", "mostly text", "wavelengths", "a failed row"],
)
def test_header_or_data(tmp_path, content, expected):
    (tmp_path / "a.csv").write_text(content)
    assert load_images(tmp_path / "a.csv").images.tolist() == expected


def test_pixels_in_one_cell_and_vectors_that_were_cut_short(tmp_path):
    pixels = [" ".join(map(str, image.flat)) for image in IMAGES]
    pd.DataFrame({"emotion": LABELS, "pixels": pixels}).to_csv(tmp_path / "a.csv", index=False)
    assert_array_equal(load_images(tmp_path / "a.csv").images, IMAGES)
    pd.DataFrame({"v": list(np.ones((3, 2000)))}).to_csv(tmp_path / "a.csv")
    with pytest.raises(ValueError, match=r"'v' was written with '\.\.\.'"):
        load_images(tmp_path / "a.csv")


def test_embeddings_in_a_regular_order_are_not_transposed(tmp_path):
    rng = np.random.default_rng(0)
    table = (rng.normal(size=(20, 1, 128)) + rng.normal(size=(30, 128))).reshape(600, 1, 128)
    for stored in (table, table[:, 0]):
        np.save(tmp_path / "a.npy", stored)
        assert_array_equal(load_images(tmp_path / "a.npy").images, table[:, 0])


@settings(max_examples=120)
@given(
    dtype=st.sampled_from(["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"]),
    bands=st.sampled_from([1, 2, 3, 5]),
    pages=st.integers(1, 3),
    layout=st.fixed_dictionaries({
        "planarconfig": st.sampled_from(["contig", "separate"]),
        "compression": st.sampled_from([None, "zlib", "lzw"]),
        "tile": st.sampled_from([None, (16, 16)]),
    }),
    order=st.sampled_from("<>"),
)  # fmt: skip
def test_tiff_keeps_every_value(tmp_path_factory, dtype, bands, pages, layout, order):
    need(find_spec("imagecodecs"), "imagecodecs")
    kind = np.dtype(dtype)
    values = np.random.default_rng(0).integers(0, 2**31, (pages, 20, 24, bands)).astype("u4")
    values = (values / 2**24 - 50).astype(kind) if kind.kind == "f" else values.astype(kind)
    path = tmp_path_factory.getbasetemp() / "a.tif"
    planar = layout["planarconfig"] == "separate"
    with tifffile.TiffWriter(path, byteorder=order) as file:
        for page in values:
            stored = page[..., 0] if bands == 1 else np.moveaxis(page, 2, 0) if planar else page
            options = layout | {"planarconfig": None} if bands == 1 else layout
            file.write(stored, photometric="rgb" if bands == 3 else "minisblack", **options)
    assert_array_equal(load_images(path).images, values[..., 0] if bands == 1 else values)


def test_imagej_stacks(tmp_path):
    stack = IMAGES[:12].astype("u2").reshape(6, 2, 12, 16) * 9
    tifffile.imwrite(
        tmp_path / "a.tif", stack, imagej=True, truncate=True, metadata={"axes": "TCYX"}
    )
    data = load_images(tmp_path / "a.tif")
    assert_array_equal(data.images, np.moveaxis(stack, 1, -1))


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_sixteen_bit_png_and_ppm(tmp_path, channels):
    need(find_spec("imagecodecs"), "imagecodecs")
    values = np.random.default_rng(0).integers(0, 65536, (9, 7, channels)).astype("u2")
    values[..., -1] |= np.uint16(0 if channels == 3 else 65535)
    (tmp_path / "a.png").write_bytes(import_module("imagecodecs").png_encode(values))
    if channels == 3:
        (tmp_path / "b.ppm").write_bytes(b"P6 7 9 65535\n" + values.astype(">u2").tobytes())
    for image in load_images(tmp_path).images:
        assert_array_equal(image, values[..., 0] if channels == 2 else values[..., :3])


@pytest.mark.parametrize("shape", [(30, 1), (6, 5)])
@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_cells_and_structs_count_down_their_columns(tmp_path, shape, compressed):
    records = np.zeros(30, [("img", "O"), ("label", "O")])
    records[:] = list(zip(IMAGES, LABELS, strict=True))
    records = records.reshape(shape, order="F")
    for content in ({"s": records}, {"X": records["img"], "gnd": LABELS}):
        scipy.io.savemat(tmp_path / "a.mat", content, do_compression=compressed)
        data = load_images(tmp_path / "a.mat")
        assert_array_equal(data.images, IMAGES)
        assert_array_equal(data.labels, LABELS)


def test_matlab_object_is_passed_over(tmp_path):
    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    scipy.io.savemat(stream := io.BytesIO(), {"X": IMAGES})
    texts = b"".join(element(1, text) for text in (b"when", b"MCOS", b"datetime"))
    scipy.io.savemat(inner := io.BytesIO(), {"h": np.ones((6, 1), "u4")})
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + texts + inner.getvalue()[128:])
    (tmp_path / "a.mat").write_bytes(stream.getvalue()[:128] + opaque + stream.getvalue()[128:])
    data = load_images(tmp_path / "a.mat")
    assert_array_equal(data.images, IMAGES)
    assert "'when': it is a MATLAB object" in data.notes[0]


def test_hdf5_names_sparse_matrices_and_large_neighbours(tmp_path):
    names = [f"café {i}.png" for i in range(30)]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["images"], file["names"] = IMAGES, np.array([name.encode() for name in names])
        file.create_dataset("raw", (10**5, 1000, 1000), "u1", chunks=True)
    assert load_images(tmp_path / "a.h5").names == names
    with pytest.raises(ValueError, match="limits are"):
        load_images(tmp_path / "a.h5", variable="raw")

    matrix = scipy.sparse.csc_array(TABLE)
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["fea/data"], file["fea/ir"], file["fea/jc"] = (
            matrix.data,
            matrix.indices,
            matrix.indptr,
        )
        file["fea"].attrs["MATLAB_sparse"], file["gnd"] = 30, LABELS[None] * 1.0
    with open(tmp_path / "a.mat", "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    assert_array_equal(load_images(tmp_path / "a.mat").images, TABLE)


def test_choice_among_variables(tmp_path):
    path, folds = tmp_path / "a.npz", np.arange(30) % 2
    np.savez(path, x_train=IMAGES, x_test=IMAGES[::-1], y_train=LABELS, y_test=LABELS[::-1])
    assert_array_equal(load_images(path, variable="x_test").labels, LABELS[::-1])
    np.savez(path, embeddings=TABLE, fold=folds)
    assert load_images(path).labels is None
    np.savez(path, X=TABLE[:, :2], codes=TABLE)
    with pytest.raises(ValueError, match="--variable"):
        load_images(path)


def test_lazy_reading_copies_no_memory_map_and_splits_a_long_tiff(tmp_path, monkeypatch):
    monkeypatch.setattr("tbtlrr_native._io.arrays.numpy_files._MAPPED_FROM", 0)
    np.save(tmp_path / "a.npy", IMAGES.transpose(1, 2, 0))
    lazy = load_images(tmp_path / "a.npy", sample_axis=2, lazy=True).images
    np.load(tmp_path / "a.npy", mmap_mode="r+")[0, 0] = 7
    assert_array_equal(lazy.compute(), np.load(tmp_path / "a.npy").transpose(2, 0, 1))
    tifffile.imwrite(tmp_path / "a.tif", IMAGES)
    assert load_images(tmp_path / "a.tif", size=500, lazy=True).images.chunks[0] == (16, 14)
