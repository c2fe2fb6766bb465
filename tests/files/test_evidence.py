"""Columns go by their headings, and guesses rest on evidence."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tbtlrr_native as tb
from samples import embeddings, smooth_images
from tbtlrr_native._io import read_sheet

TABLE, LABELS = embeddings([20] * 3, 12)
FRAME = pd.DataFrame(TABLE, columns=[f"e{index}" for index in range(12)])


def test_a_saved_model_takes_columns_by_heading(tmp_path):
    FRAME.to_csv(tmp_path / "fit.csv", index=False)
    FRAME.iloc[:, ::-1].to_csv(tmp_path / "reversed.csv", index=False)
    FRAME.rename(columns={"e3": "e12"}).to_csv(tmp_path / "other.csv", index=False)
    tb.save_model(tb.AutoTBTLRR(3, random_state=0).fit(tmp_path / "fit.csv"), tmp_path / "m.npz")
    model = tb.load_model(tmp_path / "m.npz")
    assert_array_equal(model.predict(tmp_path / "reversed.csv"), model.labels_)
    with pytest.raises(ValueError, match="do not both have the column 'e"):
        model.predict(tmp_path / "other.csv")
    joined = tb.load_images([tmp_path / "fit.csv", tmp_path / "reversed.csv"])
    assert_allclose(joined.images, np.vstack([TABLE, TABLE]))


def test_a_header_of_wavelengths_is_no_row(tmp_path):
    wavelengths = np.round(400 + 2.13 * np.arange(12) ** 1.1, 1)
    pd.DataFrame(TABLE, columns=wavelengths).to_csv(tmp_path / "a.csv", index=False)
    assert_allclose(tb.load_images(tmp_path / "a.csv").images, TABLE)


def test_class_names_do_not_choose_the_axis(tmp_path):
    images = smooth_images(30, (12, 16))
    np.savez(tmp_path / "a.npz", images=images, classes=[f"kind {i}" for i in range(12)])
    data = tb.load_images(tmp_path / "a.npz")
    assert_array_equal(data.images, images)
    assert data.labels is None


@pytest.mark.filterwarnings("ignore::tbtlrr_native.InputWarning")
def test_failed_rows_in_an_array_a_dask_array_and_a_file(tmp_path):
    table = TABLE.copy()
    table[[4, 41]] = np.nan
    np.save(tmp_path / "a.npy", table)
    forms = table, da.from_array(table, chunks=(17, 12)), tmp_path / "a.npy"
    first, *others = (tb.AutoTBTLRR(3, random_state=0).fit(form) for form in forms)
    for other in others:
        assert_array_equal(other.labels_, first.labels_)
        assert_allclose(other.outlier_score_, first.outlier_score_, atol=1e-5)


def test_given_to_is_known_however_it_is_headed_and_is_no_label(tmp_path):
    (sheet := tmp_path / "a.csv").write_text("Name,Label,Given To\na.png,cat,group\n")
    assert read_sheet(sheet, ["a.png"]).given_to == {0: "group"}
    sheet.write_text("name,given_to\na.png,group\n")
    with pytest.raises(ValueError, match="two columns, name and label"):
        read_sheet(sheet, ["a.png"])
