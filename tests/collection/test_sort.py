import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import tbtlrr_native as tb
from samples import has_symlinks, needs_symlinks
from sorted_folder import (
    DATE,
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
from tbtlrr_native._app.collection import filing
from tbtlrr_native._cli import main
from tbtlrr_native._store import open_state


@pytest.fixture(autouse=True)
def three_kinds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind in (0, 6, 7):
        add(kind, range(20))


@pytest.mark.parametrize("how", [[], ["--link"]])
def test_three_rounds_of_sorting_correcting_and_adding(how, capsys):
    assert sort("photos", "-k", "3", *how)["new"] == 60
    assert {path.stat().st_mtime for path in files()} == {DATE}
    assert {path.is_symlink() for path in files()} == {bool(how) and has_symlinks()}

    for kind, name in ((0, "zero"), (6, "six"), (7, "séven 😀")):
        folder_of(kind).rename(Path("sorted", name))
    Path("sorted/zero/0_3.png").unlink()
    before = places()
    add(6, range(20, 26))
    add(4, range(10))
    assert main(["sort", "--into", "sorted"]) == 0
    assert "16 new, 10 in a new group, 0 moved." in capsys.readouterr().out
    assert before.items() < places().items()
    assert "0_3.png" not in places()
    assert {places()[f"6_{n}.png"] for n in range(20, 26)} == {"six"}
    assert {places()[f"4_{n}.png"] for n in range(10)} == {"cluster_03"}

    move("7_5.png", "six")  # Wrong, but the user's word stands.
    Path("sorted/cluster_03").rename("sorted/four")
    before, originals = places(), snapshot("photos")
    summary = sort("photos", "-k", "3")
    moved = {n: (was, places()[n]) for n, was in before.items() if places()[n] != was}
    assert moved == {m["file"]: (m["source"], m["target"]) for m in summary["moves"]}
    assert snapshot("photos") == originals

    before = places()
    add(4, range(10, 15))
    assert counts(sort()) == (5, 0, 0)
    assert places() == before | {f"4_{n}.png": "four" for n in range(10, 15)}
    assert places()["7_5.png"] == "six"
    assert all(path.read_bytes() == Path("photos", path.name).read_bytes() for path in files())


@pytest.mark.parametrize("kind", "067")
def test_a_new_folder_with_a_few_pictures_draws_the_rest_of_their_kind(kind):
    sort("photos", "-k", "1")
    for name in (moved := {f"{kind}_{number}.png" for number in range(3)}):
        move(name, "new")
    summary = sort()
    drawn = {name for name, place in places().items() if place == "new"}
    assert len(drawn) >= 18
    assert {name[0] for name in drawn} == {kind}
    assert {m["file"] for m in summary["moves"]} == drawn - moved


def test_an_unchanged_collection_is_neither_read_nor_written(monkeypatch):
    sort("photos", "-k", "3")
    before = snapshot("sorted")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", None)
        assert counts(sort()) == (0, 0, 0)
    assert snapshot("sorted") == before


@pytest.mark.parametrize("how", [[], ["--link"]])
def test_renamed_originals_and_a_copied_tree_lose_nothing(how, tmp_path, monkeypatch):
    sort("photos", "-k", "3", *how)
    folder_of(0).rename("sorted/zero")
    move("6_1.png", "zero")
    sort()
    shutil.copytree(tmp_path, tmp_path / "elsewhere", symlinks=True)
    shutil.rmtree("photos")
    monkeypatch.chdir("elsewhere")
    Path("photos/old").mkdir()
    for path in Path("photos").glob("*.png"):
        path.rename(f"photos/old/renamed {path.name}")
    folder_of(7).rename("sorted/seven")
    before, summary = places(), sort()
    assert counts(summary) == (0, 0, 0)
    assert summary["edits"] == {"named": ["seven"], "placed": 0, "deleted": 0, "restored": 0}
    assert places() == before
    assert all(path.is_file() for path in files())


def test_copies_stand_in_for_originals_that_are_gone():
    sort("photos", "-k", "3")
    folder_of(6).rename("sorted/six")
    shutil.rmtree("photos")
    add(6, range(20, 24))
    assert counts(sort()) == (4, 0, 0)
    assert len(files()) == 64
    assert {places()[f"6_{n}.png"] for n in range(20, 24)} == {"six"}


@needs_symlinks
def test_a_link_is_put_away_while_its_original_is_gone():
    sort("photos", "-k", "3", "--link")
    move("0_1.png", "mine")
    Path("photos/0_1.png").rename("away.png")
    sort()
    assert "0_1.png" not in places()
    Path("away.png").rename("photos/back.png")
    sort()
    assert Path("sorted/mine/0_1.png").resolve().name == "back.png"


def test_edited_and_foreign_files_are_left_alone():
    sort("photos", "-k", "1")
    edited, foreign = Path("sorted/cluster_00/7_9.png"), Path("sorted/cluster_00/7_20.png")
    Image.open(edited).rotate(90).save(edited)
    foreign.write_text("mine")
    contents = edited.read_bytes(), foreign.read_bytes()
    for number in range(3):
        move(f"7_{number}.png", "seven")
    Path("sorted/seven/7_21.png").write_text("mine too")
    add(7, [21])
    assert "Left alone 2 other file(s)" in " ".join(sort()["notes"])
    assert (edited.read_bytes(), foreign.read_bytes()) == contents
    assert Path("sorted/seven/7_21.png").read_text() == "mine too"
    assert Path("sorted/seven/7_21-2.png").read_bytes() == Path("photos/7_21.png").read_bytes()
    assert not Path("sorted/seven/7_9.png").exists()


def test_folders_may_be_nested_swapped_deleted_and_put_back():
    sort("photos", "-k", "3")
    zero, six, seven = map(folder_of, (0, 6, 7))
    zero.rename("sorted/held")
    six.rename(zero)
    Path("sorted/round").mkdir()
    Path("sorted/held").rename("sorted/round/zero")
    seven.rename("bin")
    add(0, [20])
    summary = sort()
    assert (summary["edits"]["placed"], summary["edits"]["deleted"]) == (0, 20)
    assert places()["0_20.png"] == "round/zero"
    Path("bin").rename(seven)
    assert sort()["edits"] == {"named": [], "placed": 0, "deleted": 0, "restored": 20}


def test_setting_copies_aside_never_takes_the_keeper():
    for number in range(4):
        picture = Image.open(f"photos/6_{number}.png")
        picture.resize((64, 64), Image.Resampling.BICUBIC).save(f"photos/6_large{number}.png")
    shutil.copy("photos/0_0.png", "photos/0_same.png")
    summary = sort("photos", "-k", "3")
    assert (summary["new"], summary["near_copies"]) == (64, 4)
    for number in range(4):
        move(f"6_{number}.png", "spare")
    assert counts(sort()) == (0, 0, 0)
    add(6, range(20, 24))
    sort()
    assert len(os.listdir("sorted/spare")) == 4


def test_answers_name_folders_and_do_not_undo_later_moves():
    Path("a.csv").write_text("name,label\n0_1.png,Zero\n0_2.png,zero\n6_1,a/b\n")
    sort("photos", "-k", "3", "--answers", "a.csv")
    assert [folder_of(kind).name[:7] for kind in (0, 6, 7)] == ["Zero", "a_b", "cluster"]
    move("6_1.png", "Zero")
    sort("--answers", "a.csv")
    assert places()["6_1.png"] == "Zero"


def test_another_count_regroups_only_the_unnamed():
    sort("photos", "-k", "2")
    alone = min(Path("sorted").glob("c*"), key=lambda path: len(os.listdir(path)))
    alone.rename("sorted/named")
    named = set(os.listdir("sorted/named"))
    assert sort("-k", "3")["moved"] == 20
    assert set(os.listdir("sorted/named")) == named
    assert len({folder_of(kind) for kind in (0, 6, 7)}) == 3


def test_a_dry_run_says_what_the_real_one_does():
    assert sort("photos", "-k", "1", "--dry-run")["new"] == 60
    assert not Path("sorted").exists()
    sort("photos", "-k", "1")
    move("7_0.png", "seven")
    move("7_1.png", "seven")
    add(0, [20])
    everything = {p: p.read_bytes() for p in Path("sorted").rglob("*") if p.is_file()}
    said = sort("--dry-run")
    assert {p: p.read_bytes() for p in Path("sorted").rglob("*") if p.is_file()} == everything
    assert said["moved"] > 0
    assert sort() == said | {"dry_run": False}


def test_it_never_reads_its_own_output():
    assert sort("photos", "-k", "3", "--exclude", "*_19.png", into="photos/sorted")["new"] == 57
    copy = files("photos/sorted")[0]
    Image.open(copy).rotate(90).save(copy)
    if has_symlinks():
        Path("photos/shortcut.png").symlink_to(copy.absolute())
    assert sort(into="photos/sorted")["new"] == sort("photos/*", into="photos/sorted")["new"] == 0
    assert len(tb.load_images("photos").names) == 60


def test_what_it_refuses(capsys):
    assert "not a folder that `tbtlrr sort` keeps" in refusal(capsys, "photos", "--into", "photos")
    assert "name the pictures to sort" in refusal(capsys, "--into", "sorted")
    Path("photos/bad.png").write_text("no")
    assert "bad.png" in refusal(capsys, "photos", "--into", "sorted")
    assert sorted(os.listdir()) == ["photos"]
    assert not Path("photos/.tbtlrr").exists()
    sort("photos", "-k", "3", "--skip-unreadable")
    assert "within the output" in refusal(capsys, str(folder_of(0)), "--into", "sorted")
    Path("photos").rename("pictures")
    assert "Give its new place" in refusal(capsys, "--into", "sorted")
    assert counts(sort("pictures")) == (0, 0, 0)
    with closing(sqlite3.connect("sorted/.tbtlrr/state.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    assert "format version 99" in refusal(capsys, "--into", "sorted")


def test_a_second_run_is_turned_away(capsys, monkeypatch):
    monkeypatch.setattr("tbtlrr_native._store.folder_lock._WAIT_SECONDS", 0)
    sort("photos", "-k", "3")
    with open_state(Path("sorted")):
        assert "another run is using sorted" in refusal(capsys, "--into", "sorted")
    assert counts(sort()) == (0, 0, 0)


def test_a_second_run_waits_a_little(monkeypatch):
    def second_run():
        with open_state(Path("sorted")) as state:
            return len(state.pictures)

    monkeypatch.setattr("tbtlrr_native._store.folder_lock._WAIT_SECONDS", 60)
    sort("photos", "-k", "3")
    with ThreadPoolExecutor() as pool, open_state(Path("sorted")) as first:
        second = pool.submit(second_run)
        assert not wait([second], timeout=0.3).done
        first.settings["listing"] = None
        first.save()
    assert second.result() == 60


def test_a_full_disk_and_a_lost_model_cost_nothing(capsys, monkeypatch):
    def copy_some(file, place):
        place.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(filing, "copy_file", copy_some)
        assert "No space left" in refusal(capsys, "photos", "-k", "3", "--into", "sorted")
    assert sort()["new"] == len(files()) == 60
    Path("sorted/.tbtlrr/model.npz").write_text("damaged")
    move("0_0.png", "mine")
    summary = sort()
    assert summary["edits"]["placed"] == 1
    assert "could not be read, and was fitted again" in " ".join(summary["notes"])
    assert Path("sorted/.tbtlrr/model.damaged.npz").read_text() == "damaged"


KILLED = """
import os, pathlib, sys
from tbtlrr_native._cli import main
rename, calls = pathlib.Path.rename, iter(range(99))
pathlib.Path.rename = lambda *paths: os._exit(9) if next(calls) == 30 else rename(*paths)
main(["sort", "photos", "-k", "3", "--into", "sorted"])
"""


def test_a_killed_process_leaves_a_state_that_the_next_run_completes():
    assert subprocess.run([sys.executable, "-c", KILLED]).returncode == 9
    assert len(files()) == 30
    assert sort()["edits"]["deleted"] == 0
    assert sorted(places()) == sorted(os.listdir("photos"))


@pytest.mark.parametrize("kind", ["zip", "npy", "one picture"])
def test_other_inputs(kind):
    np.save("in.npy", (255 * np.concatenate([KINDS[0][:15], KINDS[7][:15]])).astype("u1"))
    shutil.make_archive("in", "zip", "photos")
    source, count = {"zip": ("in.zip", 60), "npy": ("in.npy", 30)}.get(kind, ("photos/0_0.png", 1))
    assert sort(source)["new"] == len(files()) == count
    move(files()[0].name, "mine")
    assert sort()["edits"]["placed"] == 1
    assert (sort()["new"], len(files())) == (0, count)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_text(capsys):
    sort("photos", "-k", "3")
    name = os.fsdecode(b"caf\xe9\n\x1b[2J")
    folder_of(0).rename(Path("sorted", name))
    add(0, [20])
    assert main(["sort", "--into", "sorted"]) == 0
    assert "\x1b" not in capsys.readouterr().out
    assert places()["0_20.png"] == name
    assert sort()["edits"]["named"] == []
