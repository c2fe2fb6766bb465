"""`tbtlrr sort`: how it learns and places new pictures, and how quick it is.

Every part takes the folder of photographs, but `latency` Fashion-MNIST's.
"""

import contextlib
import csv
import io
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from playwright.sync_api import sync_playwright

from common import PHOTOS, SEEDS, Array, header, parser, read_fashion, row, table, timed, unpacked
from tbtlrr_native._app.collection import fitting
from tbtlrr_native._cli import main as tbtlrr

COMMAND = sys.executable, "-m", "tbtlrr_native", "sort"
ANSWERED = 0.2  # The share of the pictures that an answers file names.
FIRST, KNOWN, STRANGE, ROUNDS = 240, 22, 12, 3


def quietly(*words: str) -> None:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert tbtlrr(words) == 0


class Trial:
    """A sorted folder of some of the pictures, each of which is named by its index."""

    def __init__(self, root: Path, paths: Array) -> None:
        self.root, self.paths = root, paths
        (root / "in").mkdir()

    def sort(self, added: Any, *options: str) -> None:
        for index in added:
            shutil.copy(self.paths[index], self.root / f"in/{index}.jpg")
        quietly("sort", f"{self.root}/in", "--into", f"{self.root}/out", *options)

    def places(self) -> dict[int, Path]:
        return {int(path.stem): path.parent for path in self.root.glob("out/[!.]*/*.jpg")}


def learning(folder: Path, name: str, seed: int) -> list[float]:
    """Of at most 12 classes, one is held back. The user corrects by the true labels."""
    with unpacked(folder, name) as (paths, truth, _), tempfile.TemporaryDirectory() as scratch:
        random, trial = np.random.default_rng(seed), Trial(Path(scratch), paths)
        *classes, held = random.permutation(np.argsort(-np.bincount(truth), kind="stable")[:12])
        order = random.permutation(len(paths))
        known, strange = (
            order[np.isin(truth[order], classes)],
            order[truth[order] == held][:STRANGE],
        )
        trial.sort(known[:FIRST], "-k", str(len(classes)), "--backbone", "dinov2")

        def home(image: int) -> Path:
            return trial.root / f"out/class {truth[image]}"

        def share_right(images: Array) -> float:
            places = trial.places()
            return 100 * np.mean([places[i] == home(i) for i in images if i in places])

        for place in sorted(set(trial.places().values())):  # Named after its commonest class.
            members = [int(path.stem) for path in place.iterdir()]
            commonest = np.bincount(truth[members]).argmax()
            if not (target := trial.root / f"out/class {commonest}").exists():
                place.rename(target)
        scores = [share_right(known)]
        for _ in range(ROUNDS):
            wrong = [(i, place) for i, place in sorted(trial.places().items()) if place != home(i)]
            for turn in random.permutation(len(wrong))[: len(classes)]:
                image, place = wrong[turn]
                home(image).mkdir(exist_ok=True)
                (place / f"{image}.jpg").rename(home(image) / f"{image}.jpg")
            trial.sort([])
        scores.append(share_right(known))
        before, added = set(trial.places().values()), known[FIRST : FIRST + KNOWN]
        trial.sort([*added, *strange])
        apart = [image for image, place in trial.places().items() if place not in before]
        return [
            *scores,
            share_right(added),
            *(100 * np.isin(i, apart).mean() for i in (strange, added)),
        ]


def answers(folder: Path, name: str) -> list[float]:
    """One file of true answers goes to `cluster`, to a first `sort`, and to a later one."""
    with unpacked(folder, name) as (paths, truth, _), tempfile.TemporaryDirectory() as scratch:
        classes = np.argsort(-np.bincount(truth), kind="stable")[:12]
        chosen = np.random.default_rng(0).permutation(np.flatnonzero(np.isin(truth, classes)))[:400]
        trial, sheet = Trial(Path(scratch), paths), f"{scratch}/answers.csv"
        lines = (f"{i}.jpg,class {truth[i]}\n" for i in chosen[: round(ANSWERED * len(chosen))])
        Path(sheet).write_text("name,label\n" + "".join(lines))
        options, named = ["-k", str(len(classes)), "--backbone", "dinov2"], []
        trial.sort(chosen, *options)
        for _ in ("later", "first"):
            trial.sort([], *options, "--answers", sheet)
            named.append({image: place.name for image, place in trial.places().items()})
            shutil.rmtree(trial.root / "out")
        quietly("cluster", f"{scratch}/in", *options, "--answers", sheet, "-o", f"{scratch}/l.csv")
        rows = csv.DictReader(Path(scratch, "l.csv").read_text().splitlines())
        by_cluster = {int(Path(row["name"]).stem): row["cluster_name"] for row in rows}

    def share(names: dict[int, str], others: dict[int, str]) -> float:
        return 100 * np.mean([names[image] == name for image, name in others.items() if name])

    right = {image: f"class {truth[image]}" for image in chosen}
    return [
        share(by_cluster, right),
        *(share(n, o) for o in (right, by_cluster) for n in named[::-1]),
    ]


def unchanged(folder: Path, names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            shutil.unpack_archive(folder / f"{name}.zip", f"{scratch}/in/{name}")
        command = [*COMMAND, f"{scratch}/in", "--into", f"{scratch}/out", "-k", "100", "--json"]
        first = json.loads(subprocess.check_output(command))
        header("photographs", "unchanged, s", "three times")
        times = [timed(subprocess.check_output, command)[1] for _ in range(3)]
        row([first["n_images"], np.median(times), ", ".join(f"{t:.1f}" for t in times)])


def arrivals(folder: Path, names: list[str]) -> None:
    """Ten pictures join 5,000, without the network: the time of that run over the first run's."""
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            shutil.unpack_archive(folder / f"{name}.zip", f"{scratch}/all/{name}")
        paths = np.random.default_rng(0).permutation(sorted(Path(scratch).rglob("*.jpg")))
        Path(scratch, "in").mkdir()
        seconds = []
        command = [*COMMAND, f"{scratch}/in", "--into", f"{scratch}/out", "--backbone", "none"]
        for added in np.split(np.arange(5030), [5000, 5010, 5020]):
            for index in added:
                shutil.copy(paths[index], f"{scratch}/in/{index}.jpg")
            seconds.append(timed(subprocess.check_output, [*command, "-k", "50"])[1])
        header("first run, s", "three runs that add 10, as shares of it")
        row([seconds[0], ", ".join(f"{later / seconds[0]:.2f}" for later in seconds[1:])])


def filed_rightly(folder: Path, name: str) -> list[float]:
    """Of 20 that join 500 which are rightly named: by the stored model, and after another fit."""
    with unpacked(folder, name) as (paths, truth, _), tempfile.TemporaryDirectory() as scratch:
        order, trial = np.random.default_rng(0).permutation(len(paths)), Trial(Path(scratch), paths)
        sheet = Path(scratch, "answers.csv")
        sheet.write_text("name,label\n" + "".join(f"{i}.jpg,{truth[i]}\n" for i in order[:500]))
        trial.sort(order[:500], "--backbone", "dinov2", "--answers", str(sheet))
        shutil.copytree(f"{scratch}/out", f"{scratch}/before")
        scores: list[list[bool]] = [[], []]
        for added, refits in itertools.product(np.split(order[500:580], 4), (False, True)):
            with mock.patch.object(fitting, "MOST_ADDED", 0 if refits else fitting.MOST_ADDED):
                trial.sort(added)
            places = trial.places()
            scores[refits] += [places[i].name == str(truth[i]) for i in added if i in places]
            for index in added:
                Path(scratch, f"in/{index}.jpg").unlink()
            shutil.rmtree(f"{scratch}/out")
            shutil.copytree(f"{scratch}/before", f"{scratch}/out")
    return [100 * np.mean(right) for right in scores]


def latency(folder: Path) -> None:
    """From Enter to the page's showing the model's new state, and to the next question."""
    images, truth = read_fashion(folder)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        np.save(f"{scratch}/in.npy", images)
        command = [*COMMAND, f"{scratch}/in.npy", "--into", f"{scratch}/out", "-k", "10", "--open"]
        quiet = os.environ | {"BROWSER": "true"}
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=quiet) as server:
            assert server.stdout is not None
            url = next(found[0] for line in server.stdout if (found := re.search(r"http\S+", line)))
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(url)
            page.get_by_role("button", name="Questions").click()
            page.get_by_text("Question 1,").wait_for()
            effects, questions = [], []
            for number in range(2, 42):
                name = f"class {truth[int(page.text_content('#question-file'))]}"
                page.fill("#question-name", name)
                page.evaluate("document.getElementById('status').textContent = ''")
                start = time.perf_counter()
                page.keyboard.press("Enter")
                for times, text in ((effects, "stored"), (questions, f"Question {number},")):
                    page.wait_for_function("t => app.textContent.includes(t)", arg=text)
                    times.append(time.perf_counter() - start)
            server.kill()
    header("effect, median s", "slowest", "next question, median s", "slowest")
    row(f"{summary(times):.2f}" for times in (effects, questions) for summary in (np.median, max))


def main() -> None:
    options = parser(__doc__, PHOTOS)
    options.add_argument(
        "--part",
        choices=("learning", "answers", "unchanged", "arrivals", "filed", "latency"),
        default="learning",
    )
    args = options.parse_args()
    if args.part == "learning":
        columns = "folders named", "corrected", "new pictures", "new kind set apart", "others too"
        runs = ((name, [learning(args.data, name, seed) for seed in SEEDS]) for name in args.sets)
        table(columns, ((name, np.mean(scores, axis=0)) for name, scores in runs))
    elif args.part == "answers":
        columns = "cluster", "first sort", "later sort", "first agrees", "later agrees"
        table(columns, ((name, answers(args.data, name)) for name in args.sets))
    elif args.part == "unchanged":
        unchanged(args.data, args.sets)
    elif args.part == "arrivals":
        arrivals(args.data, args.sets)
    elif args.part == "filed":
        columns = "by the stored model", "after another fit"
        table(columns, ((name, filed_rightly(args.data, name)) for name in args.sets))
    else:
        latency(args.data)


if __name__ == "__main__":
    main()
