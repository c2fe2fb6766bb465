"""The review grid, the second look and the estimate, in Chromium."""

import re
from pathlib import Path

from PIL import Image

from pages import chromium, tab, watched_page
from sorted_folder import add, places, sort

NAMES = {"0": "zero", "4": "<b>four", "6": "six", "7": "7"}


def test_reviewing_by_grids(serve):
    for kind in NAMES:
        add(int(kind), range(50))
    lines = [f"{kind}_{n},{name}" for kind, name in NAMES.items() for n in range(15)]
    Path("a.csv").write_text("\n".join(["name,label", *lines, "6_20,zero"]))
    with Image.open("photos/0_9.png") as picture:
        picture.resize((48, 48), Image.Resampling.BICUBIC).save("photos/0_large.png")
    sort("photos", "-k", "9", "--answers", "a.csv")
    faults, url = [], serve()[1]
    with chromium() as browser:
        page = watched_page(browser.new_context(), faults, (url, "data:"))

        def grid():
            page.wait_for_selector("#app[aria-busy=false]")
            return [p.get_attribute("title") for p in page.locator("#review-grid .picture").all()]

        tile = page.locator("#review-grid").get_by_title

        def caption(name):
            return page.locator(f"#review-grid .tile:has([title='{name}']) .whose").text_content()

        page.goto(url)
        assert re.search(r"\d+% of the names are still wrong", page.text_content("#estimate"))
        tab(page, "Second look")
        assert grid() == ["6_20.png"]
        tile("6_20.png").click()
        assert caption("6_20.png") == "→ six"
        page.keyboard.press("Enter")
        page.get_by_text("No answer is contradicted").wait_for()

        tab(page, "Review")
        grid()
        page.select_option("#review-class", "zero")
        first = grid()
        assert (len(first), page.text_content("#review-title")) == (16, "Are these all “zero”?")
        tile(first[0]).click()
        page.keyboard.press("7")  # A class whose name is a key has that key.
        tile(first[1]).click()
        tile(first[1]).click()
        tile(first[2]).click()
        page.keyboard.press(
            page.locator("#review-keys button", has_text="<b>four").locator("kbd").text_content()
        )
        assert [*map(caption, first[:3])] == ["→ 7", "zero", "→ <b>four"]
        page.keyboard.press("Enter")
        page.get_by_text("16 images stored").wait_for()
        assert not set(grid()) & set(first)
        page.keyboard.press("Control+z")
        tile(first[0]).wait_for()
        assert set(first[:3]) < set(grid())
        tile(first[0]).click()
        page.get_by_label("Another name").fill("odd one")
        page.keyboard.press("Enter")
        page.keyboard.press("Enter")
        page.locator("#review-keys").get_by_text("odd one").wait_for()

        tab(page, "Near-copies")
        with page.expect_navigation():
            page.get_by_role("button", name="Not a copy").click()
        page.get_by_text("No image is a near-copy").wait_for()
        page.get_by_role("button", name="Update folders").click()
        page.get_by_text("0 new, 0 in a new group").wait_for()
    assert [places()[name] for name in ("6_20.png", *first[:2])] == ["six", "odd one", "zero"]
    assert faults == []
