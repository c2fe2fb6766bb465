"""The state is no single point of failure."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from sorted_folder import (
    KINDS,
    add,
    counts,
    files,
    folder_of,
    move,
    places,
    refusal,
    snapshot,
    sort,
)

HOME = Path("sorted/.tbtlrr")
STATE, BACKUP = HOME / "state.sqlite", HOME / "state.backup.sqlite"
DAMAGES = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[:-2000],
    "cut at a page": lambda data: data[:-4096],
    "zeros": lambda data: bytes(len(data)),
    "a hole": lambda data: data[:8192] + bytes(len(data) - 12288) + data[-4096:],
    "text": lambda data: data.replace(b'{"clusters"', b"{#clusters#"),
}


@pytest.fixture(autouse=True)
def three_kinds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind in (0, 6, 7):
        add(kind, range(12))
    sort("photos", "-k", "3")
    folder_of(0).rename("sorted/zero")
    move("7_1.png", "zero")
    Path("sorted", places()["6_2.png"], "6_2.png").unlink()
    sort()


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_state_is_kept_and_its_backup_knows_everything(damage):
    before, damaged = places(), DAMAGES[damage](STATE.read_bytes())
    STATE.write_bytes(damaged)
    assert "damaged" in sort("--dry-run")["notes"][0]
    assert STATE.read_bytes() == damaged
    summary = sort()
    assert (summary["n_images"], counts(summary), places()) == (35, (0, 0, 0), before)
    assert (HOME / "state.damaged.sqlite").read_bytes() == damaged
    assert sort()["notes"] == []


def test_an_old_backup_takes_up_what_was_filed_since():
    old = BACKUP.read_bytes()
    add(4, range(8))
    move("6_3.png", "zero")
    sort()
    before = places()
    STATE.unlink()
    BACKUP.write_bytes(old)
    assert sort()["edits"]["named"] == []
    assert places() == before


@pytest.mark.parametrize("loss", ["both files", "both damaged", "the hidden folder"])
def test_it_is_rebuilt_from_the_folders(loss, capsys):
    before = places()
    for file in (STATE, BACKUP):
        file.write_text("damaged" * 99) if loss == "both damaged" else file.unlink()
    if loss == "the hidden folder":
        shutil.rmtree(HOME)
    else:
        assert "name the pictures to sort" in refusal(capsys, "--into", "sorted")
        assert (HOME / "model.npz").exists()
    add(0, [12])
    summary = sort("photos")
    assert "rebuilt from 35" in " ".join(summary["notes"])
    assert summary["edits"]["named"] == ["zero"]
    assert places() == before | {"0_12.png": "zero", "6_2.png": folder_of(6).name}
    assert len(list(HOME.glob("*damaged*"))) == 2 * (loss == "both damaged")
    Path("a.csv").write_text("name,label\n7_5,seven\n7_6,other\n")
    sort("--answers", "a.csv")
    assert (len(files()), places()["7_1.png"], places()["7_6.png"]) == (37, "zero", "other")


def test_so_is_that_of_an_array():
    np.save("in.npy", np.concatenate([KINDS[0][:12], KINDS[7][:12]]))
    sort("in.npy", "-k", "2", into="rows")
    files("rows")[0].parent.rename("rows/named")
    before = places("rows")
    for file in Path("rows/.tbtlrr").glob("state*"):
        file.unlink()
    assert sort("in.npy", into="rows")["new"] == 0
    assert places("rows") == before


def test_a_folder_of_other_pictures_is_not_taken_for_a_sorted_one(capsys):
    add(4, range(12), "album/fours")
    add(0, range(3), "album/zeros")
    add(0, range(3), "favourites/zeros")
    add(6, range(20, 32), "photos/own/sixes")
    for folder in ("album", "favourites", "photos/own"):
        before = snapshot(folder)
        assert "is not a folder that" in refusal(capsys, "photos", "--into", folder)
        assert snapshot(folder) == before
        assert not Path(folder, ".tbtlrr").exists()


def test_a_copy_that_a_power_cut_emptied_is_made_again():
    Path("sorted/zero/7_1.png").write_bytes(b"")
    assert "were empty" in " ".join(sort()["notes"])
    assert Path("sorted/zero/7_1.png").read_bytes() == Path("photos/7_1.png").read_bytes()
