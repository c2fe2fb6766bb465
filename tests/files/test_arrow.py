"""Parquet files and Arrow columns of pictures, vectors and tensors."""

import io
import json
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import tbtlrr_native as tb
from samples import embeddings, need, smooth_images

IMAGES = smooth_images(12)
TABLE, LABELS = embeddings([10] * 3, 12)


@pytest.fixture
def pa():
    need(find_spec("pyarrow"), "pyarrow")
    import_module("pyarrow.parquet")
    return import_module("pyarrow")


def stored(image):
    Image.fromarray(image).save(stream := io.BytesIO(), "png")
    return {"bytes": stream.getvalue(), "path": "same.png"}


def test_a_hugging_face_data_set_in_parts(pa, tmp_path):
    about = {"info": {"features": {"label": {"names": ["cat", "dog"]}}}}
    columns = {"image": list(map(stored, IMAGES)), "label": [0, 1] * 6}
    table = pa.table(columns, metadata={"huggingface": json.dumps(about)})
    pa.parquet.write_table(table[:5], tmp_path / "train-0.parquet")
    pa.parquet.write_table(table[5:], tmp_path / "train-1.parquet")
    data = tb.load_images(tmp_path)
    assert_array_equal(data.images, IMAGES)
    assert list(data.labels) == ["cat", "dog"] * 6


@pytest.mark.parametrize("permutation", [None, [0, 1], [1, 0]])
def test_a_tensor_column(pa, tmp_path, permutation):
    held = IMAGES.swapaxes(1, 2) if permutation == [1, 0] else IMAGES
    kind = pa.fixed_shape_tensor(pa.uint8(), held.shape[1:], permutation=permutation)
    values = pa.FixedSizeListArray.from_arrays(held.ravel(), held[0].size)
    column = pa.ExtensionArray.from_storage(kind, values)
    pa.parquet.write_table(pa.table({"image": column}), tmp_path / "a.parquet")
    assert_array_equal(tb.load_images(tmp_path / "a.parquet").images, IMAGES)


def test_parts_are_joined_by_heading(pa, tmp_path):
    table = pa.table({f"e{index}": column for index, column in enumerate(TABLE.T)})
    pa.parquet.write_table(table[:9], tmp_path / "0.parquet")
    pa.parquet.write_table(table[9:].select(table.column_names[::-1]), tmp_path / "1.parquet")
    assert_allclose(tb.load_images(tmp_path).images, TABLE)
    assert_allclose(tb.load_images(tmp_path / "*.parquet").images, TABLE)


def test_columns_fit_as_their_arrays_do(pa):
    def labels(x):
        return tb.AutoTBTLRR(3, random_state=0, backbone=None).fit_predict(x)

    vectors = pa.chunked_array([TABLE[:7].tolist(), TABLE[7:].tolist()])
    assert_array_equal(labels(vectors), labels(TABLE))
    assert_array_equal(labels(pa.array(list(map(stored, IMAGES)))), labels(IMAGES))


@pytest.mark.parametrize("pattern", ["", "*.parquet"])
def test_parts_may_be_empty_or_null(pa, tmp_path, pattern):
    codes = (30 * TABLE).astype("i1")
    parts = [[], [None, None], [None, *codes[:10]], list(codes[10:])]
    for number, rows in enumerate(parts):
        pa.parquet.write_table(pa.table({"embedding": rows}), tmp_path / f"{number}.parquet")
    pa.parquet.write_table(pa.table({"other": []}), tmp_path / "9.parquet")
    data = tb.load_images(tmp_path / pattern)
    assert_array_equal(data.images, [*[0 * codes[0]] * 3, *codes])
    assert data.names[3] == ("2.parquet[1]" if pattern else "3")


def test_a_null_number_is_a_missing_value(pa, tmp_path):
    columns = {f"e{index}": column.tolist() for index, column in enumerate(TABLE.T)}
    columns["e3"][5] = None
    pa.parquet.write_table(pa.table(columns), tmp_path / "a.parquet")
    data = tb.load_images(tmp_path)
    assert np.argwhere(np.isnan(data.images)).tolist() == [[5, 3]]
    assert "1 cell(s) are null" in " ".join(data.notes)


def test_a_null_picture_is_left_out(pa, tmp_path):
    columns = {"image": [None, *map(stored, IMAGES)], "label": [2, *[0, 1] * 6]}
    pa.parquet.write_table(pa.table(columns), tmp_path / "a.parquet")
    data = tb.load_images(tmp_path)
    assert_array_equal(data.images, IMAGES)
    assert list(data.labels) == [0, 1] * 6
    assert "Left out 1 row(s)" in " ".join(data.notes)
