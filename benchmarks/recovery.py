"""AutoTRPCA beside TRPCA, plain filters, TensorLy and scikit-image, which this needs installed."""

import multiprocessing
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image
from scipy import ndimage
from skimage import restoration
from tensorly.datasets import load_indian_pines
from tensorly.decomposition import robust_pca

import tbtlrr_native as tb
from common import Array, header, parser, peak_memory_gb, row, table, timed
from damage import KINDS, damaged, first_images, grainy, salted


def psnr(clean: Array, found: Array) -> float:
    error = np.mean((clean - found.clip(0, 1)) ** 2, dtype=np.float64)
    return float(-10 * np.log10(error)) if error else np.inf


def filled(x: Array) -> Array:
    return np.where(np.isnan(x), np.nanmean(x, axis=0), x)


def auto_trpca(x: Array) -> Array:
    return tb.AutoTRPCA().fit_transform(x)


def trpca(x: Array, **options: object) -> Array:
    mask = ~np.isnan(x) if np.isnan(x).any() else None
    return tb.TRPCA(dtype="float32", **options).fit_transform(x, mask=mask)


def tensorly_rpca(x: Array, weight: float) -> Array:
    known = np.nan_to_num(x).astype(np.float64)
    return robust_pca(known, ~np.isnan(x), reg_E=weight, learning_rate=1.2, tol=1e-4, verbose=0)[0]


def each(denoise: Callable[..., Array], x: Array, **options: object) -> Array:
    return np.array([denoise(image, **options) for image in filled(x)])


def inpainted(x: Array) -> Array:
    return np.array([restoration.inpaint_biharmonic(np.nan_to_num(i), np.isnan(i)) for i in x])


FILTERS = [
    partial(each, ndimage.median_filter, size=3),
    partial(each, ndimage.gaussian_filter, sigma=1),
]
SCIKIT_IMAGE = [
    *(partial(each, skimage.filters.median, footprint=np.ones((s, s))) for s in (3, 5)),
    *(partial(each, restoration.denoise_tv_chambolle, weight=w) for w in (0.1, 0.2, 0.4)),
    *(
        partial(
            each, restoration.denoise_nl_means, patch_size=5, patch_distance=6, h=0.7 * s, sigma=s
        )
        for s in (0.1, 0.2)
    ),
    inpainted,
]


def best_of(methods: list[Callable[[Array], Array]], clean: Array, x: Array) -> tuple[float, float]:
    """The PSNR and the seconds of whichever comes nearest to the clean images."""
    return max((psnr(clean, found), seconds) for found, seconds in (timed(m, x) for m in methods))


def quality(folder: Path, sets: list[str]) -> None:
    cleans = [first_images(folder, name) for name in sets]

    def scores(clean: Array, kind: str) -> list[float]:
        x, held = damaged(clean, kind), slice(4 * len(clean) // 5, None)
        found, unseen = auto_trpca(x), tb.AutoTRPCA().fit(x[: held.start]).transform(x[held])
        loss = psnr(clean[held], unseen) - psnr(clean[held], found[held])
        return [best_of(FILTERS, clean, x)[0], psnr(clean, trpca(x)), psnr(clean, found), loss]

    rows = ((kind, np.mean([scores(clean, kind) for clean in cleans], axis=0)) for kind in KINDS)
    table(["filter", "TRPCA", "AutoTRPCA", "unseen, less seen"], rows)
    print("Clean images come back at", [psnr(clean, auto_trpca(clean)) for clean in cleans])


def peers(folder: Path, sets: list[str]) -> None:
    clean = first_images(folder, sets[0])
    groups = (
        [auto_trpca],
        SCIKIT_IMAGE,
        [partial(tensorly_rpca, weight=w) for w in (0.05, 0.1, 0.2)],
    )

    def cells(kind: str) -> list[float]:
        scores, seconds = zip(
            *(best_of(g, clean, damaged(clean, kind)) for g in groups), strict=True
        )
        return [*scores, seconds[1] / seconds[0], seconds[2] / seconds[0]]

    columns = [
        "AutoTRPCA",
        "scikit-image",
        "TensorLy",
        "scikit-image's time over ours",
        "TensorLy's",
    ]
    table(columns, ((kind, cells(kind)) for kind in KINDS))


def photographs() -> Iterator[tuple[str, list[float]]]:
    random = np.random.default_rng(0)
    for name in ("astronaut", "chelsea", "coffee"):
        clean = getattr(skimage.data, name)() / 255
        for share in (0.1, 0.3):
            x = np.where(random.random(clean.shape) < share, random.random(clean.shape), clean)
            # Lu's layout: the channels are the tubes.
            found = (
                ndimage.median_filter(x, (3, 3, 1)),
                trpca(x, basis="fourier"),
                auto_trpca(x[None])[0],
            )
            yield f"{name}, {share:.0%}", [psnr(clean, image) for image in found]


def in_each_layout(x: Array) -> Iterator[Array]:
    for basis, axis in [
        ("learned", None),
        *((b, a) for b in ("learned", "fourier") for a in ("width", "height")),
    ]:
        yield trpca(x, basis=basis, tube_axis=axis)


def cubes() -> Iterator[tuple[str, list[float]]]:
    cube, random = np.moveaxis(load_indian_pines().tensor, 2, 0), np.random.default_rng(0)
    stretched = (cube - cube.min((1, 2), keepdims=True)) / np.ptp(cube, (1, 2), keepdims=True)
    for name, clean in ("Indian Pines", cube / cube.max()), ("each band stretched", stretched):
        x = salted(grainy(clean, random, 0.05), random, 0.2)
        best = max(psnr(clean, found) for found in in_each_layout(x))
        yield name, [psnr(clean, ndimage.median_filter(x, 3)), best, psnr(clean, auto_trpca(x))]


def videos() -> Iterator[tuple[str, list[float]]]:
    """Made up, so that the truth is known: four figures cross a scene, as the light drifts."""
    scene, figures = skimage.data.camera()[::4, ::4] / 255, skimage.data.coins()[30:, ::2] / 255
    random = np.random.default_rng(0)
    for name, speed in ("walking", 1), ("creeping", 0.25):
        frames = scene * np.linspace(1, 0.9, 200)[:, None, None]
        moving = np.zeros(frames.shape, bool)
        for time, lane in np.ndindex(200, 4):
            left = int(27 * lane + speed * time) % 112
            place = np.s_[time, 30 * lane + 4 : 30 * lane + 28, left : left + 16]
            frames[place], moving[place] = figures[60 * lane :][:24, :16], True
        x = grainy(frames, random, 0.02)

        def f_measure(background: Array, x: Array = x, moving: Array = moving) -> float:
            found = np.abs(x - background) > 0.1
            return float(200 * np.sum(found & moving) / (found.sum() + moving.sum()))

        best = max(map(f_measure, in_each_layout(x)))
        yield name, [f_measure(np.median(x, axis=0)), best, f_measure(auto_trpca(x))]


def other_inputs(*_: object) -> None:
    header("input", "median", "TRPCA", "AutoTRPCA")
    for source in (photographs, cubes, videos):
        for name, cells in source():
            row([name, *cells])


def cost(folder: Path, count: int) -> tuple[float, float]:
    """The seconds, and the memory beyond that of the images. Each call needs a new process."""
    x = np.concatenate(
        [
            damaged(part, "30% salt and pepper")
            for part in np.array_split(first_images(folder, "mnist", count), 20)
        ]
    )
    auto_trpca(x[:50])
    before = peak_memory_gb()
    return timed(auto_trpca, x)[1], peak_memory_gb() - before


def speed(folder: Path, _: object) -> None:
    clean = first_images(folder, "yaleb28", 840)
    header("yaleb28", "AutoTRPCA's time over TRPCA's")
    for kind in ("clean", "20% added, sigma 0.1", "30% salt and pepper", "black block"):
        x = clean if kind == "clean" else damaged(clean, kind)
        row([kind, np.median([timed(auto_trpca, x)[1] / timed(trpca, x)[1] for _ in range(5)])])
    costs = []
    for count in (1000, 10000):
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            costs.append(pool.submit(cost, folder, count).result())
    print(
        "For ten times the images, time and memory grow by", np.divide(costs[1], costs[0]).round(1)
    )


def figure(*_: object) -> None:
    """Draws the manual's picture."""
    clean, random = skimage.data.astronaut() / 255, np.random.default_rng(0)
    x = salted(grainy(clean, random, 0.04), random, 0.3)
    model = tb.AutoTRPCA().fit(x[None])
    parts = x, model.low_rank_[0], 0.5 + model.sparse_[0] / 2, 0.5 + 2 * model.dense_noise_[0]
    strip = np.hstack([part[50:200, 150:300] for part in parts]).clip(0, 1)
    path = Path(__file__).parents[1] / "docs/figures/recovery.png"
    Image.fromarray((255 * strip).round().astype(np.uint8)).save(path, optimize=True)


if __name__ == "__main__":
    parts = {
        "quality": quality,
        "peers": peers,
        "others": other_inputs,
        "speed": speed,
        "figure": figure,
    }
    arguments = parser(__doc__, ("orl", "umist", "ucsd", "coil20"))
    arguments.add_argument("--part", choices=parts, default="quality")
    args = arguments.parse_args()
    warnings.simplefilter("ignore")
    parts[args.part](args.data, args.sets)
