"""The paper's methods with "auto" and no labels. Figures are in per cent."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import tbtlrr_native as tb
from common import SEEDS, header, load, parser, row, table
from damage import KINDS, damaged, first_images
from tbtlrr_native import _core

METHODS = ("LLRR", "IRFLLRR", "TS1LLRR", "ESCFE", "TLRR", "ETLRR", "BTLRR", "TBTLRR")
SETS = ("orl", "umist", "yaleb28", "ucsd", "notting_hill", "mstar", "gtsrb", "mnist")


def untuned(k: int, seed: int = 0, **options: Any) -> tb.TBTLRR:
    return tb.TBTLRR(k, beta="auto", power="auto", dtype="float32", random_state=seed, **options)


def mean_acc(models: list[Any], folder: Path, name: str) -> float:
    images, truth, k = load(folder, name)
    labels = (model.set_params(n_clusters=k).fit_predict(images) for model in models)
    return float(100 * np.mean([tb.metrics.accuracy(truth, found) for found in labels]))


def accuracy(args: Namespace) -> None:
    variants: dict[str, dict[str, Any]] = {
        "beta and power": {},
        "lam and tube_axis too": {"lam": "auto", "tube_axis": "auto"},
    }
    header("auto for", *args.sets)
    for title, options in variants.items():
        models = [untuned(1, seed, **options) for seed in SEEDS]
        row([title, *(mean_acc(models, args.data, name) for name in args.sets)])


def methods(args: Namespace) -> None:
    """Seed 0, with "auto" for every weight."""
    header("method", *args.sets)
    for name in METHODS:
        model = getattr(tb, name)(1, power="auto", dtype="float32", random_state=0)
        model.set_params(**dict.fromkeys({"lam", "beta"} & set(model.get_params()), "auto"))
        row([name, *(mean_acc([model], args.data, data) for data in args.sets)])


def damage(args: Namespace) -> None:
    """The mean over the sets' first 600 images, with nothing told about the damage."""
    models = [untuned(1, lam="auto"), tb.AutoTBTLRR(backbone=None, random_state=0)]

    def scores(name: str, kind: str) -> list[float]:
        images = first_images(args.data, name)
        images = damaged(images, kind) if kind in KINDS else images
        truth = load(args.data, name)[1][: len(images)]
        found = (m.set_params(n_clusters=len(set(truth))).fit_predict(images) for m in models)
        return [100 * tb.metrics.accuracy(truth, labels) for labels in found]

    def means(kind: str) -> list[float]:
        return list(np.mean([scores(name, kind) for name in args.sets], axis=0))

    table(["TBTLRR", "AutoTBTLRR"], ((kind, means(kind)) for kind in KINDS))
    row(["clean", *means("clean")])


def native(args: Namespace) -> None:
    """C++'s tbtlrr::cluster with its defaults, through the extension."""
    header("set", "ACC")
    for name in args.sets:
        images, truth, k = load(args.data, name)
        found = _core.cluster(np.asfortranarray(images.swapaxes(0, 1), np.float32), k, 2)
        row([name, 100 * tb.metrics.accuracy(truth, np.asarray(found.labels))])


def hopkins(args: Namespace) -> None:
    """Each .npz in the folder has a sequence's trajectories in `X`, and their `labels`."""
    sequences = [dict(np.load(path)) for path in sorted(args.data.glob("*.npz"))]
    header(f"error on {len(sequences)} sequences", "mean", "median")
    for model in (
        tb.TBTLRR(1, beta="auto", power="auto"),
        tb.LLRR(1, lam="auto", power="auto"),
        tb.AutoTBTLRR(),
    ):
        errors = []
        for sequence in sequences:
            model.set_params(n_clusters=len(np.unique(sequence["labels"])), random_state=0)
            found = model.fit_predict(sequence["X"])
            errors.append(100 - 100 * tb.metrics.accuracy(sequence["labels"], found))
        row([type(model).__name__, np.mean(errors), np.median(errors)])


def main() -> None:
    warnings.simplefilter("ignore", tb.SeparationWarning)
    parts = {part.__name__: part for part in (accuracy, methods, damage, native, hopkins)}
    options = parser(__doc__, SETS)
    options.add_argument("part", choices=parts, nargs="?", default="accuracy")
    args = options.parse_args()
    parts[args.part](args)


if __name__ == "__main__":
    main()
