import os
import re
import shutil
import subprocess

import pytest

from samples import digits, save_picture
from tbtlrr_native._cli import main

IMAGES, TRUTH = digits(45, classes=(0, 6, 7))
HOSTILE = '"><img src=x onerror=alert(1)> $\\frac{$ 猫 &'
BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    for index, (image, label) in enumerate(zip(IMAGES, TRUTH, strict=True)):
        save_picture(
            folder / f"in/{label}{HOSTILE[10:]}/{index}{HOSTILE}.png", (255 * image).astype("u1")
        )
    arguments = [folder / "in", "-k", 3, "-o", folder / "l.csv", "--report", folder / "r.html"]
    assert main(["cluster", *map(str, arguments)]) == 0
    return folder / "r.html"


def test_report_is_self_contained_and_escaped(report):
    page = report.read_text(encoding="utf-8")
    assert "&quot;&gt;&lt;img src=x" in page
    assert {source[:11] for source in re.findall(r'<img src="?([^" ]+)', page)} == {"data:image/"}
    for part in (
        "Cluster 2",
        "Affinity",
        "t-SNE",
        "outliers",
        "Classes against",
        "NMI",
    ):
        assert part in page
    assert "Convergence" not in page  # Nothing iterated.


@pytest.mark.skipif(not BROWSER and not os.environ.get("TBTLRR_NEED_BROWSER"), reason="no Chromium")
def test_report_loads_in_a_browser(report, tmp_path):
    probe = """<iframe src="r.html" width=1200 onload="const page = this.contentDocument;
        document.title = [page.images.length, [...page.images].filter(i => i.naturalWidth).length,
        page.querySelectorAll('.cluster').length, page.body.scrollWidth <= 1200]"></iframe>"""
    report.with_name("probe.html").write_text(probe)
    flags = "--headless --no-sandbox --allow-file-access-from-files --disable-background-networking"
    command = [BROWSER, *flags.split(), f"--user-data-dir={tmp_path}", "--dump-dom"]
    dom = subprocess.run(
        [*command, report.with_name("probe.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    ).stdout
    pictures = 3 * 13 + 3 + 12
    assert f"<title>{pictures},{pictures},3,true</title>" in dom
