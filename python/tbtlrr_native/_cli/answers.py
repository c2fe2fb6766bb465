"""From an answers file to what the model is taught."""

from argparse import Namespace
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from .._estimators import typical_first
from .._files import ImageSet, Request, Sheet, distinct_names, read_sheet
from .summary import tell

_TYPICAL = 8  # So many of a cluster's images lead its card in the report, and take its name.


def read_answers(args: Namespace, data: ImageSet) -> Sheet:
    """A later file's line replaces an earlier one's."""
    labels: dict[int, str] = {}
    given_to: dict[int, str] = {}
    for path in args.answers or ():
        sheet = _read(path, args, data)
        given_to = {image: to for image, to in given_to.items() if image not in sheet.labels}
        labels, given_to = labels | sheet.labels, given_to | sheet.given_to
    spellings = defaultdict(list)
    for label in sorted(set(labels.values())):
        spellings[label.casefold().rstrip(".")].append(repr(label))
    for alike in (forms for forms in spellings.values() if len(forms) > 1):
        tell(f"warning: the labels {' and '.join(alike)} differ, and so name separate clusters")
    return Sheet(labels, [], [], given_to)


def _read(path: Path, args: Namespace, data: ImageSet) -> Sheet:
    root = Request(args.input or (path,)).root
    sheet = read_sheet(path, distinct_names(data.names), getattr(args, "encoding", None), root)
    for note in sheet.notes:
        tell(f"{path}: {note}")
    if sheet.unknown:
        listed = ", ".join(map(repr, sheet.unknown[:20])) + (", ..." if sheet.unknown[20:] else "")
        problem = f"{len(sheet.unknown)} name(s) in {path} are not in the input: {listed}"
        if not sheet.labels:
            raise ValueError(problem)
        tell(f"warning: {problem}")
    if not sheet.labels:
        tell(f"warning: {path} has no answers in it")
    if sheet.given_to:
        tell(
            f"{path}: {len(sheet.given_to):,} labels were given to a whole cluster or "
            "group, or by the model, so those images may move. Set given_to to 'image' to hold one."
        )
    return sheet


def apply_answers(model: Any, sheet: Sheet) -> None:
    """Teaches what the user really said: of single images, and of the typical ones on a card."""
    answers = {i: label for i, label in sheet.labels.items() if i not in sheet.given_to}
    cards: dict[tuple[str, int], list[int]] = defaultdict(list)
    for image in typical_first(model).tolist():
        if sheet.given_to.get(image) == "cluster":
            cards[sheet.labels[image], model.labels_[image]].append(image)
    # Of each cluster's images, those that were not named apart from it.
    apart = [i for i in sheet.labels if sheet.given_to.get(i) in (None, "group")]
    sizes = np.bincount(np.delete(model.labels_, apart), minlength=model.n_clusters_)
    taught = set(answers.values())
    # A card's few images in another cluster do not name that one, unless they are all it has.
    for (label, cluster), images in sorted(cards.items(), key=lambda card: -len(card[1])):
        if label not in taught or 2 * len(images) > sizes[cluster]:
            answers |= dict.fromkeys(images[:_TYPICAL], label)
            taught.add(label)
    if answers:
        model.answer(list(answers), answers.values())
