from pathlib import Path

import pytest

from pages import card_names, chromium, watched_page
from samples import save_picture, scenes
from sorted_folder import sort


@pytest.mark.slow
def test_the_live_page_finds_pictures_by_words(real_siglip, serve):
    for number, picture in enumerate(scenes()):
        save_picture(Path(f"photos/{number}.png"), picture)
    sort("photos", "--classes", "temple,flower")
    faults, url = [], serve()[1]
    with chromium() as browser:
        page = watched_page(browser.new_context(), faults, (url, "data:"), ignored="status of 400")

        def find(text):
            page.fill("#find", text)
            page.keyboard.press("Enter")

        def first_six(text):
            find(text)
            page.get_by_text(f"Most like “{text}”").wait_for()
            titles = [p.get_attribute("title") for p in page.locator("#view-list .picture").all()]
            return sorted(int(Path(title).stem) for title in titles[:6])

        page.goto(url)
        assert (sorted(card_names(page)), page.text_content("#estimate")) == (
            ["flower", "temple"],
            "",
        )
        assert first_six("orange <b>petals") == [6, 7, 8, 9, 10, 11]
        assert first_six("a tower by a lake") == [0, 1, 2, 3, 4, 5]
        find("a " * 90)
        page.get_by_text("too long for SigLIP").wait_for()
    assert faults == []
