"""A model that was fitted on files, as a notebook uses it."""

import os
from pathlib import Path

import pytest

import tbtlrr_native as tb
from sorted_folder import DATE, KINDS, add, files, places


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    add(0, range(12), "photos/a")
    add(7, range(12), "photos/b")
    add(0, [3], "photos/b")
    return tb.AutoTBTLRR(2, random_state=0).fit("photos")


def test_answers_go_by_name_also_after_saving(model):
    tb.save_model(model, "m.npz")
    model = tb.load_model("m.npz")
    assert model.image_names_[[0, -1]].tolist() == ["a/0_0.png", "b/7_11.png"]
    model.answer(["0_1.png", Path("photos/b/7_2.png")], ["zero", "seven"])
    assert model.names_of(model.labels_[[0, -1]]).tolist() == ["zero", "seven"]
    with pytest.raises(ValueError, match=r"'0_3' could be 'a/0_3\.png' or 'b/0_3\.png'"):
        model.answer(["0_3"], ["zero"])
    with pytest.raises(ValueError, match="no image named 'cat'"):
        model.answer("cat", ["zero"])


def test_an_array_has_no_names():
    model = tb.AutoTBTLRR(2).fit(KINDS[0])
    assert model.image_names_ is None
    with pytest.raises(ValueError, match="not fitted on files"):
        model.answer(["0"], ["zero"])
    with pytest.raises(ValueError, match="there are 5 images"):
        tb.export_folders(model, KINDS[0][:5], "never")


def test_export_finds_the_fitted_files_by_name_and_keeps_their_dates(model):
    model.answer(["0_1", "7_1"], ["zero", "seven"])
    add(7, [20], "photos/a")
    with pytest.warns(tb.InputWarning, match="1 image"):
        tb.export_folders(model, "photos", "sorted")
    assert {(name[2], place) for name, place in places().items()} == {("0", "zero"), ("7", "seven")}
    assert [path.stat().st_mtime for path in files()] == [DATE] * 25
    os.remove("photos/a/7_20.png")
    with pytest.raises(FileExistsError):
        tb.export_folders(model, "photos", "sorted")
