"""The report of all 70,000 Fashion-MNIST images, in Chromium. DATA holds its four IDX files."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from common import header, parser, read_fashion, row
from tbtlrr_native._cli import main as tbtlrr

# From the event to the frame after it is painted.
TIMED = """async (action) => {
  const start = performance.now();
  action();
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - start) / 1000;
}"""
SLIDE = """const slider = document.getElementById("count");
  slider.value = argument;
  slider.dispatchEvent(new Event("input"));"""


def main() -> None:
    images, truth = read_fashion(parser(__doc__).parse_args().data)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        source, report = Path(folder, "fashion.npz"), Path(folder, "report.html")
        np.savez(source, images=images, labels=truth)
        tbtlrr(
            ["cluster", str(source), "-k", "10", "-o", f"{folder}/l.csv", "--report", str(report)]
        )
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()

        def timed(action: str, argument: int) -> float:
            return float(page.evaluate(f"(argument) => ({TIMED})(() => {{ {action} }})", argument))

        start = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector(".card .crop")
        timed("", 0)
        usable = time.perf_counter() - start
        slides = [timed(SLIDE, count) for count in (11, 12, 20, 35, 50, 30, 5, 10)]
        page.locator(".card footer button").first.click()
        scrolls = [timed("scrollBy(0, argument);", 120) for _ in range(100)]
        print(page.locator("#details .hint").text_content())
        header(
            "MB", "usable, s", "slider, median s", "slowest", "a scroll step, median s", "slowest"
        )
        times = usable, np.median(slides), max(slides), np.median(scrolls), max(scrolls)
        row([report.stat().st_size / 1e6, *(f"{seconds:.3f}" for seconds in times)])


if __name__ == "__main__":
    main()
