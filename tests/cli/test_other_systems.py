"""What Windows does differently, imitated."""

import io
import os
import sys
from pathlib import Path

import pytest

from samples import digits, save_picture
from tbtlrr_native._cli import main
from tbtlrr_native._io.writing import atomic

CLUSTER = ["cluster", "in", "-k", "2", "-o", "out.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0, 0))
    for index, image in enumerate(digits(20, classes=(0, 7))[0]):
        save_picture(tmp_path / f"in/{index}.png", (255 * image).astype("u1"))
    Path("out.csv").write_text("old")


def refuse(*_, **__):
    raise PermissionError(13, "refused")


def lock_renames(monkeypatch, times):
    replace, left = Path.replace, iter(range(times))

    def locked(path, target):
        if target.name == "out.csv" and next(left, None) is not None:
            refuse()
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)


def test_a_brief_lock_is_waited_for(monkeypatch):
    lock_renames(monkeypatch, 2)
    assert main(CLUSTER) == 0
    assert Path("out.csv").read_text().startswith("name,")


def test_a_lasting_lock_loses_no_output(monkeypatch, capsys):
    lock_renames(monkeypatch, 99)
    assert main([*CLUSTER, "--model", "model.npz"]) == 1
    (kept,) = Path().glob("out-*.csv")
    assert kept.name in capsys.readouterr().err
    assert (Path("out.csv").read_text(), kept.read_text()[:5]) == ("old", "name,")
    assert Path("model.npz").exists()


def test_a_file_open_in_a_spreadsheet_is_refused_before_the_work(monkeypatch, capsys):
    monkeypatch.setattr(Path, "open", refuse)
    assert main(CLUSTER) == 1
    assert capsys.readouterr().err.strip().endswith("out.csv: close it in the other program")


def test_links_fall_back_to_hard_ones_and_then_to_advice(monkeypatch, capsys):
    monkeypatch.setattr(Path, "symlink_to", refuse)
    assert main([*CLUSTER, "--export", "sorted", "--link"]) == 0
    assert next(Path("sorted").rglob("0.png")).samefile("in/0.png")
    monkeypatch.setattr(os, "link", refuse)
    assert main([*CLUSTER, "--export", "again", "--link"]) == 1
    assert "leave out --link" in capsys.readouterr().err


def test_a_narrow_console_encoding_does_not_fail_a_run(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert main(["demo", "--report", "猫.html"]) == 0
    sys.stdout.flush()
    assert rb"\u732b.html" in written.getvalue()
