"""A sorted folder with the second network, and with classes from words."""

import csv
from pathlib import Path

import pytest

from samples import COLOURS, photographs, save_picture
from sorted_folder import counts, folder_of, move, places, refusal, snapshot, sort
from tbtlrr_native._cli import main
from tbtlrr_native._store import open_state

WORDS = "--classes", "red,green,blue"


def add(each, seed=0, kinds=(0, 1, 2)):
    for number, (picture, kind) in enumerate(zip(*photographs(each, seed=seed), strict=True)):
        if kind in kinds:
            save_picture(Path(f"photos/{kind}_{100 * seed + number}.png"), picture)


def folders():
    return sorted(path.name for path in Path("sorted").iterdir() if path.name != ".tbtlrr")


def misplaced(names=COLOURS):
    return {name for name, place in places().items() if place != names[int(name[0])]}


def ledger():
    with open_state(Path("sorted"), dry_run=True) as state:
        return state.ledger


@pytest.fixture(autouse=True)
def scratch(siglip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_words_name_the_folders_and_are_never_a_persons_answers():
    add(15)
    assert sort("photos", *WORDS)["estimated_error"] is None
    assert (folders(), misplaced(), ledger()) == (sorted(COLOURS), set(), [])
    move("0_0.png", "blue")
    add(1, seed=1)
    assert counts(sort()) == (3, 0, 0)
    assert (misplaced(), len(ledger())) == ({"0_0.png"}, 1)
    assert main(["export", "sorted", "-o", "labels.csv", "--model", "model.npz"]) == 0
    with open("labels.csv", newline="") as stream:
        by_person = [row for row in csv.DictReader(stream) if row["given_by"] == "person"]
    assert [Path(row["path"]).name for row in by_person] == ["0_0.png"]


def test_a_folder_changes_to_the_second_network_and_keeps_its_names_and_placements():
    add(15)
    sort("photos", "-k", "3")
    folder_of(0).rename("sorted/roses")
    move("1_1.png", "odd")
    sort()
    before = snapshot("sorted")
    assert counts(sort("--backbone", "best")) == (0, 0, 0)
    assert snapshot("sorted") == before
    with open_state(Path("sorted"), dry_run=True) as state:
        assert state.settings["options"]["backbone"] == "best"


def test_words_come_later_and_name_only_what_the_user_has_not():
    add(15)
    sort("photos", "-k", "3")
    folder_of(0).rename("sorted/roses")
    move("1_1.png", "roses")
    sort()
    before = snapshot("sorted")
    assert sort(*WORDS, "--dry-run")["moved"] >= 28
    assert snapshot("sorted") == before
    sort(*WORDS)
    assert misplaced(["roses", "green", "blue"]) == {"1_1.png"}
    assert folders() == ["blue", "green", "roses"]


def test_other_words_replace_the_last_and_none_leaves_ordinary_classes(siglip):
    add(15)
    sort("photos", *WORDS)
    Path("sorted/blue").rename("sorted/sea")
    sort("--classes", "crimson,green,blue")
    assert (folders(), misplaced(["crimson", "green", "sea"])) == (
        ["crimson", "green", "sea"],
        set(),
    )
    assert counts(sort("--classes", "none")) == (0, 0, 0)
    add(1, seed=1)
    siglip.clear()
    assert sort("--no-cache")["estimated_error"] < 0.2
    assert (misplaced(["crimson", "green", "sea"]), siglip) == (set(), [])


def test_a_word_gets_its_folder_when_its_pictures_arrive():
    add(15, kinds=(0, 1))
    assert "No picture has been named 'blue' yet." in sort("photos", *WORDS)["notes"]
    assert folders() == ["green", "red"]
    add(8, seed=1, kinds=(2,))
    assert counts(sort()) == (8, 0, 0)
    assert (folders(), misplaced()) == (sorted(COLOURS), set())


def test_a_class_that_the_user_merged_away_does_not_come_back():
    add(15)
    sort("photos", *WORDS)
    for name in [name for name in places() if name[0] == "2"]:
        move(name, "green")
    Path("sorted/blue").rmdir()
    sort()
    add(1, seed=1)
    sort()
    assert (folders(), misplaced(["red", "green", "green"])) == (["green", "red"], set())


def test_words_that_disagree_leave_the_clusters_unnamed():
    add(15)
    summary = sort("photos", "-k", "3", "--classes", "light,dark")
    assert any("agree poorly" in note for note in summary["notes"])
    assert folders() == ["cluster_00", "cluster_01", "cluster_02"]


def test_the_report_warns_of_a_poor_cut_only_where_words_do_not_replace_it(monkeypatch):
    monkeypatch.setattr("tbtlrr_native._estimators.advice._POOR_SEPARATION", 2)
    add(15)
    for options, warns in ((["-k", "3"], True), (WORDS, False)):
        sort("photos", *options, "--report", "report.html")
        assert ("poorly separated" in Path("report.html").read_text("utf-8")) == warns


def test_refused_words_and_backbones_are_not_remembered(capsys):
    add(15)
    sort("photos", *WORDS)
    assert "repeated" in refusal(capsys, "--into", "sorted", "--classes", "red,Red")
    assert "is empty" in refusal(capsys, "--into", "sorted", "--classes", "red,,blue")
    assert "add --classes none" in refusal(capsys, "--into", "sorted", "--backbone", "dinov2")
    assert counts(sort()) == (0, 0, 0)
    other = "--classes", "none", "--backbone", "dinov2", "--answers", "missing.csv"
    assert "missing.csv" in refusal(capsys, "--into", "sorted", *other)
    add(1, seed=1)
    assert (counts(sort()), misplaced()) == ((3, 0, 0), set())
