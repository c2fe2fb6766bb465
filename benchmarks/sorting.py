"""Uneven classes, an unknown count, answers, near-copies and strangers. Seed 0, in per cent."""

import tempfile
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageEnhance
from sklearn.metrics import roc_auc_score
from sklearn.semi_supervised import LabelSpreading

import tbtlrr_native as tb
from common import (
    ALIGNED,
    PHOTOS,
    Array,
    header,
    parser,
    read_fashion,
    row,
    table,
    thinned,
    timed,
    unpacked,
)

BUDGETS = (1, 2, 4, 8)  # Answers for each class.
PLANTED = 150


def fit(images: Array, k: int | str, **options: Any) -> tb.AutoTBTLRR:
    return tb.AutoTBTLRR(k, random_state=0, **options).fit(images)


def acc(truth: Array, model: tb.AutoTBTLRR) -> float:
    return 100 * tb.metrics.accuracy(truth, model.labels_)


def named_rightly(model: tb.AutoTBTLRR, truth: Array, more: int) -> float:
    """After the true classes of `more` images that the model asks about."""
    asked = model.ask(more)
    model.answer(asked, truth[asked])
    return float(100 * np.mean(model.cluster_names_[model.labels_] == truth))


def clusters(images: Array, truth: Array, k: int, args: Namespace) -> list[float]:
    """even|uneven|count unknown|classes|estimate|even, 2k answers|uneven, 2k answers"""
    kept = thinned(truth, args.thinning)
    even, uneven, unknown = fit(images, k), fit(images[kept], k), fit(images, "auto")
    scores = [
        acc(truth, even),
        acc(truth[kept], uneven),
        acc(truth, unknown),
        k,
        unknown.n_clusters_,
    ]
    return [*scores, named_rightly(even, truth, 2 * k), named_rightly(uneven, truth[kept], 2 * k)]


def curve(images: Array, truth: Array, k: int, args: Namespace) -> list[float]:
    """k answers|2k|4k|8k|LabelSpreading on the same vectors, k random labels|2k|4k|8k"""
    model = fit(images, k)
    vectors, order = model.transform(images), np.random.default_rng(0).permutation(len(truth))
    ours = [named_rightly(model, truth, k * int(more)) for more in np.diff([0, *BUDGETS])]
    theirs = []
    for budget in BUDGETS:
        given = np.full(len(truth), -1)
        given[order[: budget * k]] = truth[order[: budget * k]]
        # Its default alpha spreads a label only a few steps.
        spread = LabelSpreading("knn", n_neighbors=10, alpha=0.9, max_iter=300).fit(vectors, given)
        theirs.append(100 * np.mean(spread.transduction_ == truth))
    return [*ours, *theirs]


def _plant(source: Path, target: Path, kind: int, random: np.random.Generator) -> None:
    picture = Image.open(source).convert("RGB")
    size, quality = np.array(picture.size), 85
    if kind == 0:
        picture = picture.resize(
            np.maximum(16, size * random.uniform(0.4, 0.8)).astype(int).tolist()
        )
    elif kind == 1:
        quality = int(random.integers(25, 60))
    else:  # Up to 3% off each edge, and up to 8% brighter or darker.
        start, end = random.uniform(0, 0.03, (2, 2)) * size
        picture = picture.resize(picture.size, box=(*start, *(size - end)))
        picture = ImageEnhance.Brightness(picture).enhance(random.uniform(0.92, 1.08))
    picture.save(target, quality=quality)


def copies(paths: Array, truth: Array, k: int, args: Namespace) -> list[float]:
    """precision|recall: resized|recompressed|burst"""
    random, n = np.random.default_rng(1), len(paths)
    sources = random.permutation(n)[:PLANTED]
    with tempfile.TemporaryDirectory() as folder:
        planted = [Path(folder, f"{number}.jpg") for number in range(PLANTED)]
        for number, (source, target) in enumerate(zip(sources, planted, strict=True)):
            _plant(paths[source], target, number % 3, random)
        found = fit(np.array([*paths, *planted]), k).duplicate_of_
    right = found[n:] == found[sources]
    # A set's own near-copies count against precision.
    precision = right.sum() / np.sum(found != np.arange(len(found)))
    return [100 * precision, *100 * right.reshape(-1, 3).mean(axis=0)]


def strangers(images: Array, truth: Array, k: int, args: Namespace) -> list[float]:
    """strangers given -1|others given -1|AUROC of the outlier score"""
    random = np.random.default_rng(0)
    absent = random.permutation(np.unique(truth))[: max(1, k // 5)]
    foreign = np.isin(truth, absent)
    new = foreign | (random.random(len(truth)) < 0.25)
    found = fit(images[~new], k - len(absent)).assign(images[new], strangers=True)
    refused, foreign = found.labels == -1, foreign[new]
    area = roc_auc_score(foreign, found.outlier_score)
    return [100 * refused[foreign].mean(), 100 * refused[~foreign].mean(), 100 * area]


def latency(folder: Path) -> None:
    """`folder` holds Fashion-MNIST's four IDX files."""
    images, truth = read_fashion(folder)
    model = fit(images, 10)
    asked, asking = timed(model.ask, 100)
    times = timed(model.labels_at, 25)[1], asking, timed(model.answer, asked, truth[asked])[1]
    header("images", "labels_at, s", "ask, s", "answer, s")
    row([len(images), *(f"{seconds:.3f}" for seconds in times)])


def main() -> None:
    parts = {part.__name__: part for part in (clusters, curve, copies, strangers)}
    options = parser(__doc__, [*ALIGNED, *PHOTOS])
    options.add_argument("part", choices=[*parts, "latency"], nargs="?", default="clusters")
    options.add_argument("--thinning", type=int, default=0, help="the seed of the uneven sets")
    args = options.parse_args()
    warnings.simplefilter("ignore", tb.SeparationWarning)
    if args.part == "latency":
        return latency(args.data)

    def rows() -> Iterator[tuple[str, list[float]]]:
        for name in (name for name in args.sets if any(args.data.glob(f"{name}.*"))):
            with unpacked(args.data, name) as data:
                yield name, parts[args.part](*data, args)

    table(str(parts[args.part].__doc__).split("|"), rows())


if __name__ == "__main__":
    main()
