"""The page in Chromium. Every test fails on a console error or a request to a network."""

import csv
import os
import re
import shutil
import subprocess
import zlib
from collections import Counter

import numpy as np
import pytest

import tbtlrr_native as tb
from pages import LABELS, ODD, card_names, chromium, name_card, tab, watched_page
from samples import digits, save_picture
from tbtlrr_native._app.report import document
from tbtlrr_native._cli import main

IMAGES, TRUTH = digits(150, classes=(0, 6, 7), scale=2)
INPUT = "it's $HOME"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for index, image in enumerate((255 * IMAGES[:, 2:]).astype("u1")):
        save_picture(tmp_path / INPUT / f"{'=' * (index % 2)}{index} {ODD}.png", image)
    shutil.copy(f"{INPUT}/0 {ODD}.png", f"{INPUT}/copy.png")
    return tmp_path


@pytest.fixture
def report(browser, folder):
    faults, contexts = [], []

    def write_and_open(*options, missing_files=False, **context_options):
        assert (
            main(["cluster", INPUT, "-k", "3", "-o", "l.csv", "--report", "r.html", *options]) == 0
        )
        contexts.append(browser.new_context(**context_options))
        ignored = "NOT_FOUND" if missing_files else None
        page = watched_page(contexts[-1], faults, ("file:", "data:", "blob:"), ignored)
        page.goto((folder / "r.html").as_uri())
        return page

    yield write_and_open
    for context in contexts:
        context.close()
    assert faults == []


def rows(path):
    with open(path, newline="", encoding="utf-8-sig") as stream:
        return [
            {k: re.sub("^'(?=[=+@-])", "", v) for k, v in row.items()}
            for row in csv.DictReader(stream)
        ]


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    download.value.save_as(download.value.suggested_filename)
    return rows(download.value.suggested_filename)


def outcome(table):
    return {row["name"]: (row["cluster"], row["cluster_name"]) for row in table}


def shown(page):
    """Every image's cluster and its name, as the page lists them."""
    page.get_by_role("searchbox").fill(".png")
    found = outcome(downloaded(page, "Download this list"))
    page.get_by_role("button", name="← Clusters").click()
    return found


def run_saved_command(page):
    downloaded(page, "Save answers")
    command = page.locator("#command").text_content()
    page.keyboard.press("Escape")
    # A real shell reads the command, so that its quoting is tested too.
    words = subprocess.run(
        ["bash", "-c", f"printf '%s\\0' {command}"], capture_output=True, check=True
    )
    assert main(os.fsdecode(words.stdout).split("\0")[1:-1]) == 0


def apply_answers(page):
    run_saved_command(page)
    return outcome(rows("l.csv"))


def test_from_a_folder_to_named_folders(report, folder):
    page = report()
    sizes = Counter(row["cluster"] for row in rows("l.csv"))
    for number, label in enumerate(LABELS):
        name_card(page, number, label)
    page.reload()
    assert card_names(page) == LABELS
    assert page.locator("b").count() == 0
    expected = shown(page)
    assert apply_answers(page) == expected
    assert Counter(name for _, name in expected.values()) == {
        LABELS[int(c)]: n for c, n in sizes.items()
    }
    folders = {path.name: len(list(path.iterdir())) for path in folder.glob("sorted/*")}
    assert folders == {
        "__script__b_": sizes["0"],
        "=1+1": sizes["1"],
        "say _hi_; 😀, ok": sizes["2"],
    }


@pytest.mark.parametrize("method", ["auto", "tbtlrr"])
def test_the_saved_file_has_what_the_page_showed_and_the_command_learns(report, method):
    page = report("--method", method)
    page.get_by_role("slider").fill("6")
    assert page.locator(".card:visible").count() == 6
    page.get_by_role("button", name="Questions").click()
    for name in ("a", "b", "", "c", "a", "b", "d", "", "a", "c"):
        page.keyboard.type(name)
        page.keyboard.press("Enter")
    page.get_by_role("button", name="Clusters").click()
    before = shown(page)

    page.locator(".card footer button").first.click()
    boxes = page.get_by_role("checkbox")
    moved = {boxes.nth(i).get_attribute("aria-label").removeprefix("Select ") for i in (1, 2, 3)}
    boxes.nth(1).click()
    boxes.nth(3).click(modifiers=["Shift"])
    page.get_by_label("Move 3 images to").fill("moved")
    page.keyboard.press("Enter")
    after = shown(page)
    changed = {
        name
        for name in after
        if after[name][1] != before[name][1] and not after[name][1].startswith("unnamed")
    }
    assert changed - {"copy.png"} == moved - {"copy.png"}
    assert {after[name][1] for name in moved} == {"moved"}
    applied, saved = apply_answers(page), rows("answers.csv")
    assert {row["name"]: row["label"] for row in saved} == {
        name: label for name, (_, label) in after.items() if label
    }
    said = {row["name"]: row["label"] for row in saved if row["given_to"] == "image"}
    assert moved <= said.keys()
    assert len(said.keys() - moved) <= 8
    assert {name: applied[name][1] for name in said} == said
    assert sum(bool(label) for _, label in applied.values()) > len(saved)

    page.get_by_role("button", name="Undo").click()
    assert shown(page) == before


def test_a_question_names_its_small_group_and_no_more(report):
    page = report("--model", "m.npz")
    assert "Answer a few questions" in page.locator(".masthead").text_content()
    page.get_by_role("button", name="Questions").click()
    page.keyboard.type("seven\n")
    saved, groups = downloaded(page, "Save answers"), tb.load_model("m.npz").groups_
    group_of = dict(zip((row["name"] for row in rows("l.csv")), groups, strict=True))
    (asked,) = (row["name"] for row in saved if row["given_to"] == "image")
    assert {row["name"] for row in saved} == {n for n in group_of if group_of[n] == group_of[asked]}


def test_a_report_carries_the_names_so_far_and_a_card_can_be_renamed(report):
    page = report()
    for number, label in enumerate("abc"):
        name_card(page, number, label)
    first = apply_answers(page)
    page = report("--answers", "answers.csv")
    assert shown(page) == first
    assert "chance that the name is right" in page.locator(".card footer").first.text_content()
    name_card(page, 1, "z")
    renamed = shown(page)
    assert (
        Counter(n for _, n in renamed.values())["z"] == Counter(n for _, n in first.values())["b"]
    )
    assert apply_answers(page) == renamed


def test_an_image_its_neighbours_the_map_and_the_lists(report):
    page = report()
    page.get_by_role("searchbox").fill("=17 <")
    page.locator(".tile button").click()
    assert page.locator("#viewer-name").text_content() == f"=17 {ODD}.png"
    assert page.locator("#viewer-neighbours button").count() == 8
    assert page.locator("#viewer-picture img").evaluate(
        "i => [i.naturalWidth, i.naturalHeight]"
    ) == [16, 14]
    box = page.locator(".tile .crop").bounding_box()
    assert box["width"] / box["height"] == pytest.approx(16 / 14, abs=0.01)
    page.keyboard.press("Escape")

    page.get_by_role("button", name="Map").click()
    page.locator("#map[data-thumbnails='0']").press("+")
    page.wait_for_selector("#map:not([data-thumbnails='0'])")
    page.get_by_role("button", name="Near-copies").click()
    assert [row["duplicate_of"] for row in downloaded(page, "Download this list")] == [
        "",
        f"0 {ODD}.png",
    ]
    page.get_by_role("button", name="Outliers").click()
    scores = [float(row["outlier_score"]) for row in downloaded(page, "Download this list")]
    assert scores == pytest.approx(
        sorted((float(row["outlier_score"]) for row in rows("l.csv")), reverse=True)[:24], abs=2e-4
    )


def card_looks(page):
    look = "c => [c.offsetLeft, c.offsetTop, c.querySelector('.dot').style.background]"
    return [card.evaluate(look) for card in page.locator(".card").all()]


def test_cards_keep_their_places_and_split_ones_their_names(report):
    page = report()
    looks = card_looks(page)
    page.locator(".card input").first.focus()
    page.keyboard.type("Dogs\ndogs\ncats\n")  # Enter goes on to the next card.
    assert card_names(page) == ["Dogs", "cats"]
    assert card_looks(page) == looks
    assert page.locator("#count-text").text_content() == "2 clusters"

    page.get_by_role("slider").fill("9")
    assert len(names := card_names(page)) == 8
    assert set(names) == {"Dogs", "cats"}
    page.locator(".card input:visible").last.fill("pups")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Reset").click()
    assert sorted(card_names(page)) == ["Dogs", "cats", "pups"]


def test_work_is_kept_by_picture_when_the_report_is_written_again(report, folder):
    page = report()
    for number, label in enumerate("abc"):
        name_card(page, number, label)
    before = {name: label for name, (_, label) in shown(page).items()}
    (folder / INPUT / f"2 {ODD}.png").rename(folder / INPUT / "a new name.png")
    save_picture(folder / INPUT / "added.png", (250 * IMAGES[4, :-2]).astype("u1"))
    report()
    page.reload()
    before["a new name.png"] = before.pop(f"2 {ODD}.png")
    assert {name: label for name, (_, label) in shown(page).items()} == before | {
        "added.png": before[f"4 {ODD}.png"]
    }


def test_moving_from_the_viewer_and_the_map_and_going_back(report):
    page = report()
    name_card(page, 0, "Zebra")
    size = page.locator(".card footer button").first.text_content().split()[0]
    page.get_by_role("searchbox").fill("zeb")
    assert f"{size} images" in page.locator("#list-title").text_content()
    assert set(page.locator(".tile .whose").all_text_contents()) == {"Zebra"}
    page.locator(".tile button").nth(1).click()
    first = page.locator("#viewer-name").text_content()
    page.keyboard.type("horse\n")
    assert page.locator("#viewer-name").text_content() != first
    page.go_back()
    assert page.locator("#viewer").is_hidden()
    page.go_back()
    assert "horse" in card_names(page)
    assert shown(page)[first][1] == "horse"

    tab(page, "Map")
    page.get_by_role("button", name="Select").click()
    box = page.locator("#map").bounding_box()
    page.mouse.move(box["x"] + 9, box["y"] + 9)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] - 9, box["y"] + box["height"] - 9)
    page.mouse.up()
    page.get_by_label("Move 151 images to").fill("all")
    page.keyboard.press("Enter")
    assert {label for _, label in shown(page).values()} == {"all"}


def test_setting_copies_aside_leaves_the_keeper(report):
    page = report()
    tab(page, "Near-copies")
    assert page.locator(".copy-set").count() == 1
    assert re.match(
        "Keep 16 . 14, 1 kB0 <", page.locator(".copy-set figcaption").first.text_content()
    )
    page.get_by_role("button", name="Set all copies aside").click()
    for found in (shown(page), apply_answers(page)):
        assert [name for name, (_, label) in found.items() if label] == ["copy.png"]


def test_a_notebook_and_a_sorted_folder_get_the_page_with_their_names(browser, folder):
    model = tb.AutoTBTLRR(3, random_state=0).fit(INPUT)
    model.answer([f"0 {ODD}"], ["first"])
    page = browser.new_page()
    page.goto(tb.write_report(model, INPUT, folder / "n.html").as_uri())
    name_card(page, card_names(page).index(""), "second")
    downloaded(page, "Save answers")
    assert page.locator("#command").text_content() == 'tb.apply_answers(model, "answers.csv")'
    tb.apply_answers(model, "answers.csv")
    assert set(model.cluster_names_) == {"first", "second", None}

    words = ["sort", INPUT, "-k", "3", "--into", "s", "--answers", "answers.csv"]
    assert main([*words, "--report", "s.html"]) == 0
    page.goto((folder / "s.html").as_uri())
    name_card(page, card_names(page).index(""), "third")
    name_card(page, card_names(page).index("first"), "other")
    run_saved_command(page)
    assert sorted(path.name for path in folder.glob("s/[!.]*")) == ["other", "second", "third"]
    page.close()


def test_past_the_budget_own_files_are_shown_or_else_their_names(report, folder, monkeypatch):
    monkeypatch.setattr(document, "_MOST_BYTES", 0)
    monkeypatch.setattr(document, "_LEAST_FOR_THUMBNAILS", 0)
    page = report(missing_files=True, viewport={"width": 390, "height": 700})
    (folder / INPUT / f"=17 {ODD}.png").unlink()
    page.reload()
    page.get_by_role("searchbox").fill("17 <")
    assert page.locator(".tile .missing").text_content() == f"=17 {ODD}.png"
    assert page.locator(".tile img").evaluate("i => i.decode().then(() => i.naturalWidth)") == 16

    page.get_by_role("searchbox").fill(".png")
    assert page.locator(".tile").count() < 60
    page.keyboard.press("Tab")
    page.evaluate("scrollTo(0, 1e6)")
    page.get_by_role("button", name="copy.png").wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize(("method", "plots"), [("auto", 1), ("llrr", 2)])
def test_without_scripts_the_overview_shows(report, method, plots):
    page = report("--method", method, java_script_enabled=False)
    assert page.locator(".cluster img:visible").count() == 3 * 13
    assert page.locator(".plots img:visible").count() == plots
    assert page.locator("#app").is_hidden()


def test_a_weak_result_says_so_at_the_top(report, folder):
    for path in folder.glob("*/*.png"):
        save_picture(
            path, np.random.default_rng(zlib.crc32(bytes(path))).integers(0, 255, (9, 9), "u1")
        )
    assert "poorly separated" in report().locator(".masthead [role=alert]").text_content()
