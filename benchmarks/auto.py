"""AutoTBTLRR with its defaults. Figures are ACC in per cent, the mean of three seeds."""

import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from sklearn.cluster import KMeans, SpectralClustering

import tbtlrr_native as tb
from common import (
    ALIGNED,
    SEEDS,
    Array,
    header,
    load,
    parser,
    peak_memory_gb,
    read_fashion,
    row,
    timed,
)
from tbtlrr_native._auto.features import IMAGE_VIEWS
from tbtlrr_native._auto.graph import Embedding, unit_vectors

FACES = ("orl", "umist", "yaleb28")
Method = Callable[[Array, int, int], Array]


def auto(images: Array, k: int, seed: int, **options: Any) -> Array:
    return tb.AutoTBTLRR(k, random_state=seed, **options).fit_predict(images)


def pixels(images: Array) -> Array:
    return images.reshape(len(images), -1) / images.max()


def kmeans(images: Array, k: int, seed: int) -> Array:
    return KMeans(k, n_init=10, random_state=seed).fit_predict(pixels(images).astype(np.float32))


def spectral(images: Array, k: int, seed: int) -> Array:
    model = SpectralClustering(k, affinity="nearest_neighbors", random_state=seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Graph is not fully connected")
        return model.fit_predict(pixels(images))


def score(method: Method, images: Array, truth: Array, k: int) -> tuple[float, float]:
    """Mean ACC and median seconds."""
    runs = [timed(method, images, k, seed) for seed in SEEDS]
    scores = [100 * tb.metrics.accuracy(truth, labels) for labels, _ in runs]
    return float(np.mean(scores)), float(np.median([seconds for _, seconds in runs]))


def accuracy(folder: Path, sets: list[str]) -> None:
    header("set", "AutoTBTLRR", "k-means", "Spectral", "seconds", "time over Spectral's")
    for name in sets:
        ours, means, theirs = (score(m, *load(folder, name)) for m in (auto, kmeans, spectral))
        row([name, ours[0], means[0], theirs[0], ours[1], f"{ours[1] / theirs[1]:.2f}"])


def noise(folder: Path, sets: list[str]) -> None:
    sets, built_in = [name for name in sets if name in FACES], partial(auto, backbone=None)
    header("noise (AutoTBTLRR / Spectral)", *sets)
    cases = [(tb.noise.add_sparse_noise, "sparse", 0.35)]
    cases += [
        (tb.noise.add_gaussian_noise, "Gaussian", sigma) for sigma in (0.05, 0.15, 0.25, 0.35)
    ]
    for corrupt, kind, level in cases:
        cells = []
        for images, truth, k in (load(folder, name) for name in sets):
            scores = [
                [
                    tb.metrics.accuracy(truth, method(noisy, k, seed))
                    for method in (built_in, spectral)
                ]
                for seed, noisy in ((s, corrupt(images, level, random_state=s)) for s in SEEDS)
            ]
            cells.append("{:.1f} / {:.1f}".format(*100 * np.mean(scores, axis=0)))
        row([f"{kind} {level}", *cells])


def predict(folder: Path, sets: list[str]) -> None:
    header("set", "fit on four fifths", "predicted fifth")
    for name in sets:
        images, truth, k = load(folder, name)
        cut, scores = len(images) * 4 // 5, []
        for seed in SEEDS:
            model = tb.AutoTBTLRR(k, random_state=seed).fit(images[:cut])
            new = model.predict(images[cut:])
            pairs = (truth[:cut], model.labels_), (truth[cut:], new)
            scores.append([100 * tb.metrics.accuracy(*pair) for pair in pairs])
        row([name, *np.mean(scores, axis=0)])


def recall(folder: Path, sets: list[str]) -> None:
    """The share of a new image's 8 nearest landmarks that the index finds, in the worst view."""
    header("set", "recall")
    for name in sets:
        images, _, k = load(folder, name)
        model = tb.AutoTBTLRR(k, random_state=0).fit(images[:-500])
        predictor, shares = model._predictor, []
        embedded = predictor._embed(predictor._read(images[-500:], 2)[0], 2)
        for view, queries in zip(predictor.views, embedded, strict=True):
            exact = replace(view.index, cells=None).nearest(queries, 8, 2).cosines
            shares.append(np.mean(view.index.nearest(queries, 8, 2).cosines >= exact[:, -1:]))
        row([name, 100 * min(shares)])


def raw_features(_: object, tensor: Array, threads: int) -> Array:
    """In place of `Embedding.apply`, this leaves the low-rank model out."""
    return unit_vectors(np.ascontiguousarray(tensor.swapaxes(0, 1)).reshape(tensor.shape[1], -1))


def ablation(folder: Path, sets: list[str]) -> None:
    """With no backbone."""
    equal = dict.fromkeys(IMAGE_VIEWS, 1.0)
    variants: dict[str, tuple[dict[str, Any], AbstractContextManager[Any]]] = {
        "everything": ({}, nullcontext()),
        "same features, no solver": ({}, patch.object(Embedding, "apply", raw_features)),
        "pixels only": ({"views": ["pixels"]}, nullcontext()),
        "equal view weights": ({"views": equal}, nullcontext()),
    }
    header("variant", *sets, "mean")
    for title, (options, change) in variants.items():
        with change:
            method = partial(auto, backbone=None, **options)
            scores = [score(method, *load(folder, name))[0] for name in sets]
        row([title, *scores, np.mean(scores)])


def _fashion_run(folder: Path, size: int) -> tuple[float, float, float]:
    images, truth = read_fashion(folder)
    return *score(auto, images[:size], truth[:size], 10), peak_memory_gb()


def scale(folder: Path, sets: list[str]) -> None:
    """`folder` holds Fashion-MNIST's four IDX files."""
    header("images", "ACC", "seconds", "peak GB")
    for size in (7000, 70_000):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            row([size, *pool.submit(_fashion_run, folder, size).result()])


def main() -> None:
    warnings.simplefilter("ignore", tb.SeparationWarning)
    every = accuracy, noise, predict, recall, ablation, scale
    parts = {part.__name__: part for part in every}
    options = parser(__doc__, ALIGNED)
    options.add_argument("part", choices=parts, nargs="?", default="accuracy")
    args = options.parse_args()
    parts[args.part](args.data, args.sets)


if __name__ == "__main__":
    main()
