"""Photographs, through the command line. DATA holds NAME.zip, with a folder for each class.

The comparisons need PyTorch and transformers.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from PIL import Image
from sklearn.cluster import KMeans

import tbtlrr_native as tb
from auto import raw_features
from common import PHOTOS, SEEDS, Array, header, parser, row, table, timed, unpacked
from tbtlrr_native._auto.backbone.network import standardised
from tbtlrr_native._auto.backbone.siglip import pixels_of
from tbtlrr_native._auto.backbone.weights import DINOV2, SIGLIP
from tbtlrr_native._auto.graph import Embedding, unit_vectors


def command(source: Path, k: int, *options: str, **environment: str) -> tuple[float, float, float]:
    """ACC, seconds and peak GB."""
    with tempfile.TemporaryDirectory() as scratch:
        words = ["cluster", source, "-k", k, "-o", Path(scratch, "labels.csv"), "--json", *options]
        start = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-m", "tbtlrr_native", *map(str, words)],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | environment,
        ) as child:
            summary, usage = json.load(child.stdout), os.wait4(child.pid, 0)[2]
    score = 100 * summary["scores"]["ACC"]
    return score, time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def central_pixels(picture: Image.Image) -> Array:
    margins = (np.array(picture.size) - min(picture.size) * 224 / 256) / 2
    return standardised(picture.resize((224, 224), box=(*margins, *(picture.size - margins))))


def usual_way(paths: Array, k: int, with_siglip: bool = False) -> list[Array]:
    """k-means, with three seeds, on transformers' pooled vectors in float32."""
    import torch
    from transformers import AutoModel, SiglipVisionModel

    def vectors(network: Any, prepare: Callable[[Image.Image], Array]) -> Array:
        batches = (
            np.stack([prepare(Image.open(path).convert("RGB")) for path in paths[i : i + 16]])
            for i in range(0, len(paths), 16)
        )
        with torch.inference_mode():
            runs = (network(torch.from_numpy(b).permute(0, 3, 1, 2).contiguous()) for b in batches)
            return unit_vectors(np.vstack([run.pooler_output.numpy() for run in runs]))

    dinov2 = AutoModel.from_pretrained(DINOV2.repository, revision=DINOV2.revision)
    parts = [vectors(dinov2, central_pixels)]
    if with_siglip:
        siglip = SiglipVisionModel.from_pretrained(SIGLIP.repository, revision=SIGLIP.revision)
        parts.append(vectors(siglip, pixels_of))
    return kmeans(np.hstack(parts), k)


def kmeans(tokens: Array, k: int) -> list[Array]:
    return [
        KMeans(k, n_init=10, random_state=s).fit_predict(unit_vectors(tokens)) for s in range(3)
    ]


def mean_acc(truth: Array, runs: list[Array]) -> float:
    return float(np.mean([100 * tb.metrics.accuracy(truth, labels) for labels in runs]))


def accuracy(folder: Path, sets: list[str]) -> None:
    def scores(name: str) -> list[float]:
        with unpacked(folder, name) as (paths, truth, k):
            options = [], ["--backbone", "dinov2-fast"], ["--backbone", "none"]
            ours = [command(folder / f"{name}.zip", k, *words)[0] for words in options]
            return [*ours, mean_acc(truth, kmeans(tb.embed_images(paths), k))]

    columns = "no option", "dinov2-fast", "no backbone", "k-means on our class token"
    table(columns, ((name, scores(name)) for name in sets))


def speed(folder: Path, sets: list[str]) -> None:
    """From files to labels, with a cold cache. Neither side counts imports or downloads."""

    def ours(paths: Array, k: int, backbone: str) -> list[Array]:
        return [tb.AutoTBTLRR(k, backbone=backbone, random_state=0).fit_predict(paths)]

    header("set", "run", "ACC", "seconds", "speed")
    for name in sets:
        with (
            unpacked(folder, name) as (paths, truth, k),
            tempfile.TemporaryDirectory() as cache,
            patch.dict(os.environ, TBTLRR_CACHE=cache),
        ):
            usual_way(paths[:8], 2)
            tb.embed_images(paths[:8], cache=False)
            labels, usual = timed(usual_way, paths, k)
            row([name, "transformers and k-means", mean_acc(truth, labels), usual, 1.0])
            runs = {"no option": "auto", "the same again": "auto", "dinov2-fast": "dinov2-fast"}
            for title, backbone in runs.items():
                labels, seconds = timed(ours, paths, k, backbone)
                row([name, title, mean_acc(truth, labels), seconds, f"{usual / seconds:.2f}"])


def best(folder: Path, sets: list[str]) -> None:
    """The speed of both networks, on every third picture. Each side counts loading them."""
    header("set", "transformers and k-means, seconds", "best, seconds", "speed")
    for name in sets:
        with unpacked(folder, name) as (paths, _, k):
            usual_way(paths[:8], 2, with_siglip=True)
            usual = timed(usual_way, paths[::3], k, True)[1]
            ours = timed(tb.AutoTBTLRR(k, backbone="best", cache=False).fit, paths[::3])[1]
            row([name, usual, ours, f"{usual / ours:.2f}"])


def pooled(
    folder: Path, sets: list[str], copy: Callable[[Path, Path], object]
) -> Iterator[tuple[Path, int]]:
    """A folder with a tenth of all the sets' pictures, then one with all; and their number."""
    with ExitStack() as stack:
        paths = np.concatenate([stack.enter_context(unpacked(folder, name))[0] for name in sets])
        for chosen in (paths[::10], paths):
            source = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            for number, path in enumerate(chosen):
                (source / path.parent.name).mkdir(exist_ok=True)
                copy(path, source / path.parent.name / f"{number}.jpg")
            yield source, len(chosen)


def best_memory(folder: Path, sets: list[str]) -> None:
    """With words and through the cache."""
    header("pictures", "peak GB")
    for source, count in pooled(folder, sets, shutil.copy):
        # A new picture and a new word, so that all three networks are loaded.
        noise = np.random.default_rng().integers(0, 256, (64, 64, 3), np.uint8)
        Image.fromarray(noise).save(next(source.iterdir()) / "new.png")
        peak = command(source, 20, "--classes", f"animal,thing,{time.time_ns()}")[2]
        row([count, f"{peak:.2f}"])


def ablation(folder: Path, sets: list[str]) -> None:
    """The mean of three seeds."""

    def score(paths: Array, truth: Array, k: int) -> float:
        models = [tb.AutoTBTLRR(k, backbone="dinov2", random_state=seed) for seed in SEEDS]
        return mean_acc(truth, [model.fit_predict(paths) for model in models])

    def scores(name: str) -> list[float]:
        with unpacked(folder, name) as data:
            whole = score(*data)
            with patch.object(Embedding, "apply", raw_features):
                return [whole, score(*data)]

    table(["everything", "same features, no solver"], ((name, scores(name)) for name in sets))


def memory(folder: Path, sets: list[str]) -> None:
    def resize(path: Path, target: Path) -> None:
        with Image.open(path) as picture:  # One size, so that both runs work at one.
            picture.resize((256, 192)).save(target)

    header("pictures", "peak GB")
    for source, count in pooled(folder, sets, resize):
        peak = command(source, 20, "--backbone", "dinov2-fast", "--no-cache")[2]
        row([count, f"{peak:.2f}"])


def reading(folder: Path, sets: list[str]) -> None:
    """12-megapixel JPEG files, enlarged from the first set and given a camera's grain."""
    with unpacked(folder, sets[0]) as (paths, _, _), tempfile.TemporaryDirectory() as scratch:
        grain = np.random.default_rng(0).integers(-6, 7, (3000, 4000, 3), np.int16)
        for number, path in enumerate(paths[:40]):
            large = np.asarray(Image.open(path).convert("RGB").resize((4000, 3000))) + grain
            Image.fromarray(large.clip(0, 255).astype("u1")).save(
                f"{scratch}/{number}.jpg", quality=92
            )
        times = [[timed(tb.load_images, scratch, n_jobs=j)[1] for j in (1, 2)] for _ in range(5)]
    one, two = np.median(times, axis=0)
    header("ms a picture, one thread", "two threads", "ratio")
    row([25 * one, 25 * two, f"{one / two:.2f}"])


def main() -> None:
    every = accuracy, speed, best, best_memory, ablation, memory, reading
    parts = {part.__name__: part for part in every}
    options = parser(__doc__, PHOTOS)
    options.add_argument("part", choices=parts, nargs="?", default="accuracy")
    args = options.parse_args()
    warnings.simplefilter("ignore", tb.SeparationWarning)
    parts[args.part](args.data, args.sets)


if __name__ == "__main__":
    main()
