"""Answers, confidence, outliers and strangers, at seed 0 and in per cent.

The parts `curve` and `latency` use true labels as the answers.
"""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import tbtlrr_native as tb
from common import ALIGNED, PHOTOS, Array, header, parser, read_fashion, row, table, timed, unpacked

ROUNDS, SHOWN, SURE, PLANTED = 10, [1, 2, 5, 10], 0.9, 12


def fit(images: Array, k: int) -> tb.AutoTBTLRR:
    return tb.AutoTBTLRR(k, random_state=0).fit(images)


def taught(model: tb.AutoTBTLRR, given: Array, k: int) -> Iterator[tuple[Array, Array]]:
    """The names and confidences after each round of k answers, from a model with none."""
    model.answer(np.arange(len(given)), [None] * len(given))
    for _ in range(ROUNDS):
        asked = model.ask(k)
        yield model.answer(asked, given[asked]).names_of(model.labels_), model.confidence_


def uncertainty_sampling(vectors: Array, truth: Array, k: int) -> Iterator[Array]:
    """Logistic regression, which starts from random images and then asks by its least margins."""
    order, known = np.random.default_rng(0).permutation(len(truth)), np.empty(0, np.int64)
    for _ in range(ROUNDS):
        known = np.concatenate([known, order[~np.isin(order, known)][:k]])
        names = np.full(len(truth), truth[known[0]])
        if len(set(truth[known])) > 1:
            # scikit-learn's default C is far too strong for unit vectors.
            model = LogisticRegression(C=100, max_iter=300).fit(vectors[known], truth[known])
            chances = np.sort(model.predict_proba(vectors), axis=1)
            names, order = model.predict(vectors), np.argsort(chances[:, -1] - chances[:, -2])
        names[known] = truth[known]
        yield names


def learning_curves(images: Array, truth: Array, k: int) -> tuple[dict[str, Array], list[float]]:
    """Each curve; and after five rounds the share of sure images, and of those the share right."""
    model, random = fit(images, k), np.random.default_rng(0)
    classes, numbers = np.unique(truth, return_inverse=True)
    shifts = random.integers(1, k, len(truth)) * (random.random(len(truth)) < 0.1)
    rounds = list(taught(model, truth, k))
    runs = {
        "ask and answer": [names for names, _ in rounds],
        "a tenth wrong": [n for n, _ in taught(model, classes[(numbers + shifts) % k], k)],
        "logistic regression": list(uncertainty_sampling(model.transform(images), truth, k)),
    }
    names, confidence = rounds[4]
    sure = (confidence >= SURE) & np.not_equal(names, None)
    curves = {title: 100 * np.mean(np.array(run) == truth, axis=1) for title, run in runs.items()}
    return curves, [100 * sure.mean(), 100 * np.mean(names[sure] == truth[sure])]


def curve(folder: Path, sets: list[str], picture: Path | None) -> None:
    figure = Figure((8, 3.2), layout="constrained")
    kinds = {"Photographs": PHOTOS, "Aligned images": ALIGNED}
    for ax, (title, kind) in zip(figure.subplots(1, 2), kinds.items(), strict=True):
        found = {}
        for name in (name for name in sets if name in kind):
            with unpacked(folder, name) as data:
                found[name] = learning_curves(*data)
        if not found:
            continue
        lines = list(next(iter(found.values()))[0])
        columns = [f"{line}, {answers}" for line in lines for answers in SHOWN]
        rows = (
            (name, [*(curves[line][r - 1] for line in lines for r in SHOWN), *sure])
            for name, (curves, sure) in found.items()
        )
        table([*columns, "sure after 5", "of those, right"], rows)
        for line, style in zip(lines, ("C0-", "C0:", "C1-"), strict=True):
            mean = np.mean([curves[line] for curves, _ in found.values()], axis=0)
            ax.plot(1 + np.arange(ROUNDS), mean, style, marker=".", label=line)
        ax.set(title=title, xlabel="true answers for each class", ylabel="named rightly, %")
        ax.grid(alpha=0.3)
        ax.legend(loc="lower right")
    if picture:
        figure.savefig(picture, dpi=90, metadata={"Software": None})


def outliers(folder: Path, sets: list[str], picture: Path | None) -> None:
    """Plants photographs of the other sets, taking from each in turn."""

    def planted(name: str) -> list[float]:
        others = [other for other in PHOTOS if other != name]
        with ExitStack() as stack:
            paths, _, k = stack.enter_context(unpacked(folder, name))
            sources = [stack.enter_context(unpacked(folder, other))[0] for other in others]
            random = np.random.default_rng(0)
            odd = [random.choice(sources[i % len(sources)]) for i in range(PLANTED)]
            scores = fit(np.array([*odd, *paths], object), k).outlier_score_
        return [100 * np.mean(np.argsort(-scores)[:PLANTED] < PLANTED)]

    table(["planted, among the top outliers"], ((n, planted(n)) for n in sets if n in PHOTOS))


def strangers(folder: Path, sets: list[str], picture: Path | None) -> None:
    """A fifth of the classes, and a quarter of the other images, are left out of the fit."""

    def refusals(name: str) -> list[float]:
        with unpacked(folder, name) as (images, truth, k):
            random = np.random.default_rng(0)
            absent = random.permutation(np.unique(truth))[: max(1, k // 5)]
            foreign = np.isin(truth, absent)
            new = foreign | (random.random(len(truth)) < 0.25)
            found = fit(images[~new], k - len(absent)).assign(images[new], strangers=True)
        refused, foreign = found.labels == -1, foreign[new]
        area = roc_auc_score(foreign, found.outlier_score)
        return [100 * refused[foreign].mean(), 100 * refused[~foreign].mean(), 100 * area]

    for kind in (PHOTOS, ALIGNED):
        if names := [name for name in sets if name in kind]:
            table(
                ["strangers refused", "others refused", "AUROC"], ((n, refusals(n)) for n in names)
            )


def latency(folder: Path, sets: list[str], picture: Path | None) -> None:
    """`folder` holds Fashion-MNIST's four IDX files."""
    images, truth = read_fashion(folder)
    model = fit(images, 10)
    for _ in range(10):
        asked = model.ask(100)
        answering = timed(model.answer, asked, truth[asked])[1]
    asking, right = timed(model.ask, 100)[1], np.mean(model.names_of(model.labels_) == truth)
    header("images", "answers", "named rightly", "ask(100), s", "answer, s")
    row([len(images), 1000, 100 * right, f"{asking:.2f}", f"{answering:.2f}"])


def main() -> None:
    parts = {part.__name__: part for part in (curve, outliers, strangers, latency)}
    options = parser(__doc__, [*PHOTOS, *ALIGNED])
    options.add_argument("part", choices=parts, nargs="?", default="curve")
    options.add_argument("--picture", type=Path, help="where `curve` draws its curves")
    args = options.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    parts[args.part](args.data, args.sets, args.picture)


if __name__ == "__main__":
    main()
