"""From an answers file to what a model is taught."""

import os
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._base import InputWarning
from .._io import Sheet, distinct_names, read_sheet
from .answering import typical_keepers_first

_TYPICAL = 8  # So many of a cluster's images lead its card in the report, and take its name.


def apply_answers(model: Any, path: str | os.PathLike[str], *, encoding: str | None = None) -> None:
    """Teach a fitted model a CSV file with the columns name and label, such as a report saves.

    The names are those of `image_names_`, or else the images' indices. Unknown ones are warned of.
    """
    check_is_fitted(model)
    known = range(len(model.labels_)) if model.image_names_ is None else model.image_names_
    sheet = read_sheet(Path(path), distinct_names([*map(str, known)]), encoding)
    if problem := sheet.unknown_names(path):
        if not sheet.labels:
            raise ValueError(problem)
        warnings.warn(problem, InputWarning, stacklevel=2)
    teach_sheet(model, sheet)


def teach_sheet(model: Any, sheet: Sheet) -> None:
    """Teaches what the user really said: of single images, and of the typical ones on a card."""
    answers = {i: label for i, label in sheet.labels.items() if i not in sheet.given_to}
    cards: dict[tuple[str, int], list[int]] = defaultdict(list)
    for image in typical_keepers_first(model).tolist():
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
