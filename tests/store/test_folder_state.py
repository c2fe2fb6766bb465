"""Sorted folders that a release wrote. In each, an answers file called 0_1 and 0_2 "zero". The user
then named "séis", moved 0_2 there and 7_3 to "odd ones", and deleted 7_9."""

import shutil
from pathlib import Path

import pytest

from samples import needs_symlinks
from sorted_folder import add, move, places, snapshot, sort

DATA = Path(__file__).parents[1] / "data"
NO_EDITS = {"named": [], "placed": 0, "deleted": 0, "restored": 0}

pytestmark = pytest.mark.filterwarnings("ignore:Python 3.14 will, by default, filter")


@pytest.fixture(autouse=True, params=["copies", pytest.param("links", marks=needs_symlinks)])
def released(request, tmp_path, monkeypatch):
    shutil.unpack_archive(DATA / f"sorted_{request.param}_v1.tar.xz", tmp_path)
    monkeypatch.chdir(tmp_path)


def test_it_opens_whole_and_its_model_is_not_fitted_again():
    before, model = places(), Path("sorted/.tbtlrr/model.npz").read_bytes()
    summary = sort("--report", "report.html")
    assert (summary["new"], summary["moved"], summary["edits"]) == (0, 0, NO_EDITS)
    assert summary["folders"] == {"cluster_01": 11, "odd ones": 2, "séis": 15, "zero": 13}
    assert places() == before
    assert Path("sorted/.tbtlrr/model.npz").read_bytes() == model


def test_a_dry_run_leaves_it_as_the_release_can_read_it():
    before = snapshot("sorted"), Path("sorted/.tbtlrr/state.sqlite").read_bytes()
    assert sort("--dry-run")["edits"] == NO_EDITS
    assert (snapshot("sorted"), Path("sorted/.tbtlrr/state.sqlite").read_bytes()) == before


def test_its_answers_file_does_not_undo_its_moves():
    before = places()
    sort("--answers", "answers.csv")
    assert places() == before


def test_it_goes_on_learning_and_what_was_placed_stays():
    add(0, [20])
    add(6, [20])
    for number in (0, 1, 2):
        move(f"7_{number}.png", "seven")
    sort()
    expected = {"0_20": "zero", "6_20": "séis", "0_2": "séis", "7_3": "odd ones", "7_9": None}
    assert {name: places().get(f"{name}.png") for name in expected} == expected
