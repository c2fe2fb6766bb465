"""An answer means one thing, whoever gives it and whichever command reads it."""

import csv
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import tbtlrr_native as tb
from samples import digits, save_picture
from sorted_folder import add, folder_of, move, places, sort
from tbtlrr_native._cli import main
from tbtlrr_native._estimators import taught_of


@pytest.fixture(autouse=True)
def three_kinds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind in (0, 6, 7):
        add(kind, range(20))


def sheet(name, lines):
    Path(name).write_text("\n".join(["name,label,given_to", *lines]))
    return "--answers", name


def card(folder, name):
    return [f"{file},{name},cluster" for file, place in places().items() if place == folder]


def by_cluster(*words):
    assert main(["cluster", *words, "-o", "labels.csv", "-j", "1"]) == 0
    rows = csv.DictReader(Path("labels.csv").read_text().splitlines())
    return {row["name"]: row["cluster_name"] for row in rows}


@pytest.mark.parametrize("cards", [False, True])
def test_both_commands_read_a_file_alike(cards):
    images, truth = digits(300, scale=2)
    for index, image in enumerate(images):
        save_picture(Path(f"digits/{index}.png"), (255 * image).astype("u1"))
    options = "digits", "-k", "6", "--backbone", "none"
    sort(*options)
    lines = [line for n in range(6 * cards) for line in card(f"cluster_0{n}", f"card {n}")]
    answers = sheet("a.csv", [*lines, *(f"{i}.png,digit {truth[i]}," for i in range(40))])
    expected = by_cluster(*options, *answers)
    assert len(set(expected.values())) >= 10
    for into in ("sorted", "first"):
        sort(*options, *answers, into=into)
        assert places(into) == expected


def test_names_that_differ_in_case_are_one_and_both_commands_say_so(capsys):
    answers = sheet("a.csv", ["0_1.png,Cat,", "6_1.png,cat,"])
    names = by_cluster("photos", "-k", "3", *answers)
    sort("photos", "-k", "3", *answers)
    assert (
        names["0_5.png"] == names["6_5.png"] == places()["0_5.png"] == places()["6_5.png"] == "Cat"
    )
    assert capsys.readouterr().err.count("'Cat' and 'cat' are one name") == 2


def test_a_clusters_name_moves_no_picture_that_the_user_placed():
    sort("photos", "-k", "3")
    answers = sheet("a.csv", card(folder_of(0).name, "zero") + card(folder_of(6).name, "six"))
    move("0_1.png", folder_of(7).name)
    sort(*answers)
    assert (places()["0_1.png"], places()["0_2.png"]) == (folder_of(7).name, "zero")


def test_a_line_that_is_changed_from_cluster_to_image_then_holds_its_picture():
    sort("photos", "-k", "1")
    lines = card("cluster_00", "round")
    sort(*sheet("a.csv", lines))
    sort(
        *sheet(
            "a.csv",
            [line.replace("7_9.png,round,cluster", "7_9.png,round,image") for line in lines],
        )
    )
    for number in range(5):
        move(f"7_{number}.png", "seven")
    sort()
    assert (places()["7_9.png"], places()["7_8.png"]) == ("round", "seven")


def test_an_old_file_does_not_undo_a_later_one_but_an_edited_one_counts():
    sort("photos", "-k", "3")
    monday = sheet("monday.csv", ["0_0.png,anna,", "0_1.png,anna,", "6_0.png,bea,"])
    for answers in (monday, sheet("friday.csv", ["0_0.png,bea,"]), monday):
        sort(*answers)
    assert places()["0_0.png"] == "bea"
    sort(*sheet("friday.csv", ["0_0.png,anna,"]))
    assert places()["0_0.png"] == "anna"


@pytest.mark.parametrize(
    ("names", "expected"), [(("six", "zero"), {"six", "zero"}), (("six", "six"), {"six"})]
)
def test_cards_can_swap_their_names_or_merge(names, expected):
    sort("photos", "-k", "3")
    folder_of(0).rename("sorted/zero")
    folder_of(6).rename("sorted/six")
    sort()
    sort(*sheet("a.csv", card("zero", names[0]) + card("six", names[1])))
    assert (places()["0_3.png"], places()["6_3.png"]) == names
    assert {path.name for path in Path("sorted").glob("[!.c]*")} == expected


def test_a_folders_ledger_has_each_answer_in_order_with_its_source():
    sort("photos", "-k", "3", *sheet("a.csv", ["0_1.png,zero,"]))
    move("6_1.png", "mine")
    sort()
    with closing(sqlite3.connect("sorted/.tbtlrr/state.sqlite")) as database:
        query = "SELECT name, source FROM ledger WHERE given_to = 'image' ORDER BY number"
        assert database.execute(query).fetchall() == [
            ("zero", "file:a.csv"),
            ("mine", "file manager"),
        ]


def test_a_models_ledger_is_saved_whole():
    model = tb.AutoTBTLRR(3, random_state=0).fit("photos").answer([0, 0], ["x", "zero"])
    tb.apply_answers(model, sheet("a.csv", ["0_0.png,six,cluster", "0_1.png,ZERO,"])[1])
    tb.save_model(model, "m.npz")
    assert taught_of(tb.load_model("m.npz")).ledger == (
        (0, "x", "image", "python"),
        (0, "zero", "image", "python"),
        (0, "six", "cluster", "file:a.csv"),
        (1, "zero", "image", "file:a.csv"),
    )
    assert model.names_of(model.labels_)[0] == "zero"
