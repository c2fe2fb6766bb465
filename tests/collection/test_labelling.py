"""From a half-labelled tree, through the unsure folder, to a table, a model or a folder."""

import csv
import json
import os
import time
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import tbtlrr_native as tb
from samples import need, save_picture, smooth_images
from sorted_folder import add, counts, files, move, places, refusal, sort
from tbtlrr_native._cli import main

NAMES = {0: "zero", 6: "=six", 7: "train"}


@pytest.fixture(autouse=True)
def half_labelled(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, name in NAMES.items():
        add(kind, range(5), f"known/{name}")
        add(kind, range(5, 20))


def everything(root="."):
    return {path: path.is_file() and path.read_bytes() for path in Path(root).rglob("*")}


def rows_in(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def test_labelled_folders_set_the_classes_and_a_new_kind_still_appears():
    add(4, range(20))
    before = everything("known")
    assert sort("photos", "--labelled", "known")["estimated_error"] < 0.1
    assert everything("known") == before
    fours = {place for name, place in places().items() if name[0] == "4"}
    assert all(place.startswith("cluster_") for place in fours)
    assert all(NAMES[int(n[0])] == place for n, place in places().items() if n[0] != "4")
    assert counts(sort()) == (0, 0, 0)


def test_later_changes_count_on_either_side():
    sort("photos", "--labelled", "known")
    move("0_0.png", "train")
    sort()
    time.sleep(0.05)
    Path("known/zero/0_1.png").rename("known/=six/0_1.png")
    add(4, range(3), "known/four")
    sort("known")
    assert [places()[f"{name}.png"] for name in ("0_0", "0_1", "4_0")] == ["train", "=six", "four"]


def test_a_picture_in_two_classes_or_in_none_has_no_label():
    add(0, [0], "known/train")
    add(6, [30], "known")
    notes = " ".join(sort("--labelled", "known")["notes"])
    assert "1 picture(s) are in no class folder" in notes
    assert "are in two classes" in notes
    assert (places()["0_0.png"], places()["6_30.png"]) == ("zero", "=six")


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        ("photos", "holds no labels"),
        ("nowhere", "must be a folder"),
        ("sorted/cluster_00", "outside"),
    ],
)
def test_a_bad_tree_changes_nothing(tree, words, capsys):
    sort("photos", "-k", "3")
    before = everything()
    assert words in refusal(capsys, "--into", "sorted", "--labelled", tree)
    assert everything() == before


def add_strangers():
    for number, image in enumerate(smooth_images(3, (16, 16))):
        save_picture(Path(f"photos/stranger {number}.png"), image)


def waiting():
    return sorted(name for name, place in places().items() if place == "unsure")


@pytest.mark.parametrize("start", [["--labelled", "known"], ["-k", "3"]])
def test_strangers_wait_and_teach_nothing(start):
    add_strangers()
    sort("photos", *start, "--unsure")
    assert {f"stranger {number}.png" for number in range(3)} <= set(waiting())
    assert len(waiting()) <= 6
    move("0_9.png", "unsure")
    move("stranger 0.png", places()["7_9.png"])
    add(0, [20])
    sort()
    assert ("0_9.png" in waiting(), "stranger 0.png" in waiting()) == (True, False)
    assert sum(name[0] == "0" for name in waiting()) <= 2
    sort("--no-unsure")
    assert waiting() == ["0_9.png"]


def test_a_picture_leaves_once_it_can_be_placed():
    sort("photos", "--labelled", "known", "--unsure")
    add(4, range(3))
    sort()
    assert {"4_0.png", "4_1.png", "4_2.png"} <= set(waiting())
    add(4, range(3, 12), "known/four")
    sort()
    assert {places()[f"4_{number}.png"] for number in range(3)} == {"four"}


def test_audit(capsys):
    for kind, name in NAMES.items():
        add(kind, range(5, 20), f"known/{name}")
    Path("known/=six/6_9.png").rename("known/zero/6_9.png")
    add(0, [30], "known")
    assert main(["audit", "known", "-o", "suspects.csv", "--json"]) == 0
    summary, rows = json.loads(capsys.readouterr().out), rows_in("suspects.csv")
    assert [(row["name"], row["suggested"]) for row in summary["suspects"]] == [
        ("zero/6_9.png", "=six")
    ]
    assert (len(rows), rows[0]["label"], rows[0]["suggested"]) == (60, "zero", "'=six")
    assert main(["audit", "known"]) == 0
    assert "contradict 1 of the 60 labels" in capsys.readouterr().out
    assert main(["audit", "photos"]) == 1
    assert "fewer than two classes" in capsys.readouterr().err


@pytest.fixture
def finished():
    add_strangers()
    with Image.open("photos/6_7.png") as picture:
        picture.resize((64, 64), Image.Resampling.BICUBIC).save("photos/test_large.gif")
    sort("photos", "--labelled", "known", "--unsure")
    move("stranger 1.png", "train")  # No run has seen this yet.


@pytest.mark.usefixtures("finished")
def test_export_a_table_and_a_model():
    before = everything("sorted")
    assert main(["export", "sorted", "-o", "labels.csv", "--model", "model.npz"]) == 0
    assert everything("sorted") == before
    rows = {Path(row["path"]).stem: row for row in rows_in("labels.csv")}
    assert len(rows) == 64
    assert all(Path(row["path"]).is_file() for row in rows.values())
    said = {
        key: (rows[key]["name"], rows[key]["given_by"])
        for key in ("0_0", "stranger 1", "6_8", "stranger 0")
    }
    assert [*said.values()] == [
        ("zero", "person"),
        ("train", "person"),
        ("'=six", "model"),
        ("", "model"),
    ]
    assert Path(rows["6_7"]["duplicate_of"]).name == "test_large.gif"

    for kind in NAMES:
        add(kind, [40], "new")
    assert main(["predict", "model.npz", "new", "-o", "new.csv"]) == 0
    assert [row["cluster_name"] for row in rows_in("new.csv")] == ["zero", "'=six", "train"]
    assert tb.load_model("model.npz").estimated_error_ is None


@pytest.mark.usefixtures("finished")
def test_export_parquet():
    need(find_spec("pyarrow"), "pyarrow")
    assert main(["export", "sorted", "-o", "labels.parquet", "--no-copies"]) == 0
    table = import_module("pyarrow.parquet").read_table("labels.parquet").to_pydict()
    assert (len(table["path"]), set(table["name"])) == (63, {*NAMES.values(), None})
    assert np.all(np.array(table["confidence"]) <= 1)


@pytest.mark.usefixtures("finished")
def test_export_a_training_folder():
    assert main(["export", "sorted", "--folder", "all"]) == 0
    assert (sorted(os.listdir("all")), len(files("all"))) == (
        ["=six", "Train", "unsure", "zero"],
        64,
    )
    assert main(["export", "sorted", "--folder", "clean", "--no-copies", "--no-unsure"]) == 0
    kept = {name for name, place in places("all").items() if place != "unsure"} - {"6_7.png"}
    assert set(places("clean")) == kept
    assert "Test_large.gif.png" in kept


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sorted", "nothing to write"),
        ("photos -o labels.csv", "not a folder that"),
        ("nowhere -o labels.csv", "not a folder that"),
        ("sorted -o labels.xlsx", "must end in"),
        ("sorted -o labels.csv --folder known", "would change the input"),
        ("sorted --folder sorted/inside", "would change the input"),
        ("sorted --model sorted/.tbtlrr/model.npz", "the sorted folder's own"),
    ],
)
def test_a_bad_export_changes_nothing(words, message, capsys):
    sort("photos", "--labelled", "known")
    before = everything()
    assert main(["export", *words.split()]) == 1
    assert message in capsys.readouterr().err
    assert everything() == before
