"""What the tests of the page share."""

import shutil
from contextlib import contextmanager
from importlib.util import find_spec

from samples import need

ODD = "<!--<script>\"'$(x) `y` 猫😀, &"
LABELS = ["</script><b>", "=1+1", 'say "hi"; 😀, ok']


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("google-chrome")
    need(path and find_spec("playwright"), "Chromium and Playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def watched_page(context, faults, allowed, ignored=None):
    """Console messages, errors and requests that do not begin with `allowed` go into `faults`."""
    page = context.new_page()
    page.on("pageerror", lambda event: faults.append(event))
    page.on("console", lambda m: (ignored and ignored in m.text) or faults.append(m.text))
    page.on("request", lambda r: r.url.startswith(allowed) or faults.append(r.url))
    return page


def name_card(page, number, name):
    page.locator(".card input").nth(number).fill(name)
    page.keyboard.press("Enter")


def card_names(page):
    return [box.input_value() for box in page.locator(".card input:visible").all()]


def tab(page, name):
    page.locator("nav").get_by_role("button", name=name).click()
