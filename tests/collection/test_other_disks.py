"""Sticks, shares, Macs and old locales, imitated; and names that mean something to them."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from sorted_folder import add, counts, files, folder_of, move, places, sort
from tbtlrr_native._app.collection import directories, disk, filing
from tbtlrr_native._store import State, folder_lock

NO_EDITS = {"named": [], "placed": 0, "deleted": 0, "restored": 0}


@pytest.fixture(autouse=True)
def three_kinds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind in (0, 6, 7):
        add(kind, range(12))


def failing(code):
    def call(*_, **__):
        raise OSError(code, os.strerror(code))

    return call


@pytest.mark.filterwarnings("always:the disk of")
def test_a_disk_without_dates_permissions_syncs_or_locks(monkeypatch, capsys):
    add(0, range(12, 16), "more")
    for name in ("utime", "chmod", "fsync"):
        monkeypatch.setattr(os, name, failing(errno.ENOSYS))
    monkeypatch.setattr(folder_lock, "_lock", failing(errno.ENOLCK))
    sort("photos", "-k", "3")
    assert (sort("more")["new"], len(files())) == (4, 40)
    assert "has no locks" in capsys.readouterr().err


def test_copies_are_on_the_disk_before_the_state_knows_of_them(monkeypatch):
    flushed, save = set(), State.save

    def checked_save(state, keys=None):
        assert {key for key, picture in state.pictures.items() if picture.stamp} <= flushed
        save(state, keys)

    monkeypatch.setattr(filing, "flush_to_disk", lambda path: flushed.add(path.name))
    monkeypatch.setattr(State, "save", checked_save)
    sort("photos", "-k", "3")
    assert len(flushed) == 36


def test_an_edit_that_keeps_the_size_and_the_date_is_seen():
    pictures = [Image.open(f"photos/{kind}_0.png").rotate(30) for kind in (0, 7)]
    for picture in pictures:
        picture.save("photos/own.bmp")
        os.utime("photos/own.bmp", (1e9, 1e9))
        summary = sort("photos", "-k", "3")
    assert summary["new"] == 1


@pytest.mark.parametrize("same_inodes", [False, True])
def test_a_renaming_is_known_without_inodes(same_inodes, monkeypatch):
    for module in (disk, directories, filing) if same_inodes else ():
        monkeypatch.setattr(module, "inode_of", lambda _: "0")
    sort("photos", "-k", "3")
    old = folder_of(0)
    for path in list(old.iterdir()):
        move(path.name, "a longer name")
    old.rmdir()
    move("6_0.png", folder_of(7).name)
    assert sort()["edits"] == NO_EDITS | {"named": ["a longer name"], "placed": 1}


def test_clutter_keeps_no_emptied_folder_but_a_users_file_does():
    sort("photos", "-k", "3")
    for folder in Path("sorted").glob("c*"):
        for name in (".DS_Store", "._0_0.png", "Thumbs.db"):
            (folder / name).write_text("clutter")
    sort("-k", "2")
    assert len(list(Path("sorted").glob("c*"))) == 2
    for folder in Path("sorted").glob("c*"):
        (folder / ".notes").write_text("mine")
    assert sort("-k", "1")["notes"] == []
    assert len(list(Path("sorted").glob("c*/.notes"))) == 2


@pytest.mark.parametrize("name", ["lost+found", "@eaDir", "Recycler", ".private", "__MACOSX"])
def test_no_name_loses_its_pictures(name):
    Path("a.csv").write_text(f"name,label\n7_0,{name}\n")
    sort("photos", "-k", "3", "--answers", "a.csv")
    assert (sort()["edits"], len(files())) == (NO_EDITS, 36)
    folder_of(0).rename(Path("sorted", name))
    add(0, [12])
    assert sort()["edits"] == NO_EDITS | {"named": [name]}
    assert (places()["0_12.png"], sort()["n_images"]) == (name, 37)


def test_a_name_that_the_disk_refuses_stops_nothing(monkeypatch):
    def choosy(call):
        def checked(*paths, **options):
            refuses = "😀" in str(paths[-1])
            return (failing(errno.EINVAL) if refuses else call)(*paths, **options)

        return checked

    sort("photos", "-k", "3")
    for name in ("mkdir", "rename"):
        monkeypatch.setattr(Path, name, choosy(getattr(Path, name)))
    Path("a.csv").write_text("name,label\n7_0,😀\n7_1,😀😀\n", encoding="utf-8")
    assert sum("refuses the name" in note for note in sort("--answers", "a.csv")["notes"]) == 2
    assert (counts(sort()), len(files())) == ((0, 0, 0), 36)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, paths do not follow the locale")
def test_a_locale_that_cannot_encode_the_names():
    def in_ascii(*words):
        locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
        command = [sys.executable, "-m", "tbtlrr_native", *words, "-j", "1"]
        return subprocess.run(command, env=os.environ | locale, capture_output=True, check=True)

    add(6, [12], "photos/été")
    add(6, [13], "更多")
    sort("photos", "更多", "-k", "3")
    folder_of(0).rename("sorted/zéro")
    sort()
    add(0, [12])
    Path("photos/0_12.png").rename("photos/猫.png")
    Path("a.csv").write_text("name,label\n7_0,七\n0_1,zéro\n", encoding="utf-8")
    assert b"Your changes" not in in_ascii("sort", "--into", "sorted", "--answers", "a.csv").stdout
    assert (places()["猫.png"], places()["7_3.png"], len(files())) == ("zéro", "七", 39)
    assert sort()["edits"] == NO_EDITS
    in_ascii(
        "cluster",
        "photos",
        "-k",
        "3",
        "--answers",
        "a.csv",
        "-o",
        "l.csv",
        "--export",
        "out",
        "--report",
        "r.html",
    )
    assert Path("out/zéro/猫.png").exists()
