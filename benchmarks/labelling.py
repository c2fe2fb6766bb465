"""From half-labelled folders to a clean set: wrong labels, known ones, the estimate, and the grid.

True labels are the answers throughout. Figures are in per cent, at seed 0 and over five draws.
"""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict

import tbtlrr_native as tb
from common import PHOTOS, Array, header, parser, row, table, unpacked
from tbtlrr_native._app.collection import (
    Collection,
    Editor,
    doubtful_grid,
    next_question,
    remember_inputs,
    remembered_options,
)
from tbtlrr_native._estimators import count_with_room
from tbtlrr_native._estimators.clusterer import teach_known
from tbtlrr_native._store import open_state

DRAWS, EACH, CHANGED, TARGET, STRANGERS = range(5), 5, 0.05, 0.95, 17
FIRST_ANSWERS = 3  # For each class, before the first grid.


def with_known(model: tb.AutoTBTLRR, images: Array, names: Array) -> tb.AutoTBTLRR:
    """What `fit(known=...)` gives, without fitting again for each draw."""
    taught = copy(model)
    teach_known(
        taught, dict(zip(images.tolist(), names.tolist(), strict=True)), count_with_room(model)
    )
    return taught


def wrong_share(model: tb.AutoTBTLRR, truth: Array) -> float:
    names = model.names_of(model.labels_, unnamed=-1)
    return float(np.mean((names != truth)[names != -1]))


def changed(truth: Array, share: float, random: np.random.Generator) -> Array:
    given, k = truth.copy(), truth.max() + 1
    chosen = random.permutation(len(truth))[: round(share * len(truth))]
    given[chosen] = (truth[chosen] + random.integers(1, k, len(chosen))) % k
    return given


def found_by_audit(model: tb.AutoTBTLRR, vectors: Array, truth: Array, draw: int) -> list[float]:
    """Ours; and if it is installed cleanlab's, on a cross-validated logistic regression."""
    given = changed(truth, CHANGED, np.random.default_rng(draw))
    orders = [with_known(model, np.arange(len(truth)), given).audit().indices]
    if find_spec("cleanlab"):
        regression = LogisticRegression(C=10, max_iter=300)
        chances = cross_val_predict(regression, vectors, given, method="predict_proba")
        orders.append(
            np.argsort(import_module("cleanlab.rank").get_label_quality_scores(given, chances))
        )
    is_changed = given != truth
    return [is_changed[order[: is_changed.sum()]].mean() for order in orders]


def from_known(model: tb.AutoTBTLRR, truth: Array, draw: int) -> list[float]:
    random = np.random.default_rng(draw)
    members = (np.flatnonzero(truth == label) for label in np.unique(truth))
    images = np.concatenate([random.permutation(each)[:EACH] for each in members])
    answered = copy(model).answer(images, truth[images])
    known, spoilt = (
        with_known(model, images, n) for n in (truth[images], changed(truth[images], 0.1, random))
    )
    rights = [np.mean(m.names_of(m.labels_) == truth) for m in (known, answered, spoilt)]
    return [*rights, abs(known.estimated_error_ - wrong_share(known, truth))]


def after_questions(model: tb.AutoTBTLRR, truth: Array) -> list[float]:
    taught = copy(model)
    for _ in range(EACH):
        asked = taught.ask(truth.max() + 1)
        taught.answer(asked, truth[asked])
    wrong = wrong_share(taught, truth)
    return [wrong, abs(taught.estimated_error_ - wrong), abs(1 - taught.confidence_.mean() - wrong)]


def scores(folder: Path, name: str, backbone: str | None, audits: bool) -> list[float]:
    with unpacked(folder, name) as (images, truth, k):
        model = tb.AutoTBTLRR(k, backbone=backbone, random_state=0).fit(images)
        if audits:
            vectors = model.transform(images)
            return [
                *100
                * np.mean([found_by_audit(model, vectors, truth, d) for d in DRAWS[:3]], axis=0)
            ]
    known = np.mean([from_known(model, truth, draw) for draw in DRAWS], axis=0)
    return [100 * score for score in (*known, *after_questions(model, truth))]


@contextmanager
def sorted_folder(paths: Array, **given: object) -> Iterator[tuple[Collection, Array]]:
    """In a dry run. Also gives the index of each of the sorter's images."""
    with tempfile.TemporaryDirectory() as scratch, open_state(Path(scratch, "out"), True) as state:
        Path(scratch, "in").mkdir()
        for index, path in enumerate(paths):
            shutil.copy(path, f"{scratch}/in/{index}.jpg")
        inputs = remember_inputs(state, [Path(scratch, "in")], (), (), [])
        collection = Collection(state, remembered_options(state, inputs, given, 2, False))
        collection.update()
        yield collection, np.array([int(name[:-4]) for name in collection.sorter.images().names])


def effort(paths: Array, truth: Array, seed: int, by_grid: bool) -> int:
    """Clicks and keys until 95% are right. An answer costs one, and so does Enter on a grid. An
    exception costs a click, and a key too unless the page suggests its class."""
    with sorted_folder(paths, clusters=int(truth.max()) + 1, seed=seed) as (collection, indices):
        sorter, editor, count = collection.sorter, Editor(collection), 0
        wanted = np.array([f"class {label}" for label in truth[indices]])
        while True:
            now = sorter.standing()
            titles = np.array([folder.title for folder in now.folders])[now.labels]
            if np.mean(titles == wanted) >= TARGET:
                return count
            if by_grid and now.are_named.all() and count >= FIRST_ANSWERS * len(set(wanted)):
                images, suggested = doubtful_grid(now, None, [])
                folders = map(collection.state.folders.get, suggested)
                needs_key = np.array([f.title if f else "" for f in folders]) != wanted[images]
                count += 1 + np.sum((titles != wanted)[images] * (1 + needs_key))
                editor.move(images, wanted[images].tolist())
            else:
                image, count = next_question(now, []), count + 1
                editor.answer([image], wanted[image])


def waiting(folder: Path, name: str) -> list[float]:
    """Under --unsure, with pictures of the other sets planted, before any answer."""
    random, others = np.random.default_rng(0), [other for other in PHOTOS if other != name]
    with ExitStack() as stack:
        paths, _, k = stack.enter_context(unpacked(folder, name))
        sources = [stack.enter_context(unpacked(folder, other))[0] for other in others]
        odd = [random.choice(sources[i % len(sources)]) for i in range(STRANGERS)]
        collection, indices = stack.enter_context(
            sorted_folder([*odd, *paths], clusters=k, unsure=True)
        )
        waits = collection.sorter.classes == collection.sorter.unsure_id
    return [100 * waits[indices < STRANGERS].mean(), 100 * waits[indices >= STRANGERS].mean()]


def main() -> None:
    options = parser(__doc__, PHOTOS)
    options.add_argument("--part", choices=("names", "audit", "grid", "unsure"), default="names")
    options.add_argument("--no-backbone", action="store_true", help="for a poor model")
    args = options.parse_args()
    warnings.simplefilter("ignore")
    backbone = None if args.no_backbone else "auto"
    if args.part == "names":
        columns = ["named from known", "through answer", "a tenth wrong", "estimate off by"]
        columns += ["wrong after questions", "estimate off by", "mean confidence off by"]
        table(columns, ((name, scores(args.data, name, backbone, False)) for name in args.sets))
    elif args.part == "audit":
        columns = ["audit", "cleanlab"][: 1 + bool(find_spec("cleanlab"))]
        table(columns, ((name, scores(args.data, name, backbone, True)) for name in args.sets))
    elif args.part == "unsure":
        table(["planted", "others"], ((name, waiting(args.data, name)) for name in args.sets))
    else:
        header("set", "seed", "by grids", "by single questions")
        for name in args.sets:
            with unpacked(args.data, name) as (paths, truth, _):
                for seed in range(3):
                    row(
                        [
                            name,
                            seed,
                            *(int(effort(paths, truth, seed, way)) for way in (True, False)),
                        ]
                    )


if __name__ == "__main__":
    main()
