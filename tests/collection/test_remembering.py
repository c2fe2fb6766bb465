"""Inputs, options and corrections are kept until the user says otherwise."""

import json
import os
import shutil
import time
from pathlib import Path

import pytest

from sorted_folder import add, counts, files, folder_of, move, places, refusal, sort
from tbtlrr_native._cli import main


@pytest.fixture(autouse=True)
def three_kinds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind in (0, 6, 7):
        add(kind, range(12))


def inputs(capsys, into="sorted"):
    capsys.readouterr()
    assert main(["sort", "--into", into, "--list-inputs", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)["inputs"]
    return {Path(os.path.relpath(e["path"])).as_posix(): e["is_there"] for e in listed}


def test_an_unplugged_input_is_kept_until_it_is_forgotten(capsys):
    add(0, range(12, 16), "disk")
    sort("photos", "disk", "-k", "3")
    Path("disk").rename("away")
    assert "are not there now" in sort()["notes"][0]
    sort("photos")
    assert inputs(capsys) == {"photos": True, "disk": False}
    Path("away").rename("disk")
    add(0, [16], "disk")
    assert sort()["new"] == 1
    add(0, [17], "disk")
    assert (sort("--forget-input", "disk")["new"], len(files())) == (0, 41)
    assert "it is no input" in refusal(capsys, "--into", "sorted", "--forget-input", "disk")
    assert "with no input" in refusal(capsys, "--into", "sorted", "--forget-input", "photos")
    assert inputs(capsys) == {"photos": True}


@pytest.mark.parametrize("first", ["sorted", "photos/sorted"])
def test_a_moved_folder_takes_no_stranger_for_its_input(first, capsys):
    sort("photos", "-k", "3", into=first)
    add(4, range(5), "desktop/photos")
    Path(first).rename("desktop/sorted")
    Path("photos").rename("away")
    assert "Give its new place" in refusal(capsys, "--into", "desktop/sorted")
    Path("away").rename("photos")
    assert sort(into="desktop/sorted")["new"] == 0
    assert inputs(capsys, "desktop/sorted") == {"photos": True}


def test_an_input_that_moves_with_the_folder_is_followed(capsys):
    sort("photos", "-k", "3", into="photos/sorted")
    Path("photos").rename("holiday")
    add(0, [12], "holiday")
    assert sort(into="holiday/sorted")["new"] == 1
    shutil.copytree("holiday", "copy/holiday")
    assert inputs(capsys, "copy/holiday/sorted") == {"copy/holiday": True}


@pytest.mark.parametrize(
    "option",
    [
        "--backbone broken.onnx",
        "--backbone dinov3",
        "--backbone dinov2",
        "--backbone-size 7",
        "-k 5000",
        "--seed -1",
        "--min-size 999",
        "--variable x",
        "--link",
    ],
)
def test_a_refused_option_is_not_stored(option, capsys, monkeypatch):
    def refuse(*_):
        raise PermissionError(1, "no links here")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    monkeypatch.setattr(os, "link", refuse)
    Path("broken.onnx").write_text("no network")
    sort("photos", "-k", "3")
    add(4, [0], "more")
    assert "error" in refusal(capsys, "more", "--into", "sorted", *option.split())
    add(0, [12])
    assert counts(sort()) == (1, 0, 0)


def write(name, lines, age=0, header="name,label"):
    Path(name).write_text("\n".join([header, *lines]) + "\n")
    os.utime(name, (time.time() - age,) * 2)
    return name


def test_an_old_file_that_is_read_late_undoes_no_move_and_no_renaming():
    sort("photos", "-k", "3", "--answers", write("first.csv", ["0_0,nil"], 2000))
    old = write("old.csv", ["7_1,seven", "7_2,seven", "0_3,nil"], 1000)
    Path("sorted/nil").rename("sorted/zero")
    move("7_1.png", "zero")
    assert "1 label(s) were skipped" in " ".join(sort("--answers", old)["notes"])
    assert [places()[f"{name}.png"] for name in ("7_1", "7_2", "0_3")] == ["zero", "seven", "zero"]
    time.sleep(0.05)
    sort("--answers", write("new.csv", ["7_1,seven"]))
    assert places()["7_1.png"] == "seven"


def test_nor_does_an_old_files_name_for_a_cluster():
    sort("photos", "-k", "1")
    lines = [f"{path.name},digits,cluster" for path in files()]
    for number in range(3):
        move(f"7_{number}.png", "seven")
    sort()
    sevens = {name for name, place in places().items() if place == "seven"}
    sort("--answers", write("old.csv", lines, 1000, "name,label,given_to"))
    assert len(sevens) > 3
    assert places() == {name: "seven" if name in sevens else "digits" for name in places()}


def test_nor_does_a_fresh_copy_of_an_old_file():
    sort("photos", "-k", "3", "--answers", write("monday.csv", ["0_0,anna", "6_0,bea"], 2000))
    sort("--answers", write("friday.csv", ["0_0,bea"], 1000))
    shutil.copy("monday.csv", "attached.csv")
    sort("--answers", "attached.csv")
    assert places()["0_0.png"] == "bea"


def test_nor_does_a_report_that_repeats_old_answers():
    sort("photos", "-k", "3")
    move("0_0.png", "anna")
    sort()
    move("0_0.png", folder_of(6).name)
    sort()
    time.sleep(0.05)
    sort("--answers", write("saved today.csv", ["0_0,anna", "7_0,seven"]))
    assert (places()["0_0.png"], places()["7_0.png"]) == (folder_of(6).name, "seven")
