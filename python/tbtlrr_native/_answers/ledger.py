"""The record of answers, in the order in which they were given."""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from .._base import Array
from .._io import Sheet, folded

Name: TypeAlias = str | int | float
# What a name was given to: the image itself, which then keeps it; or its whole cluster.
IMAGE, CLUSTER = "image", "cluster"
FILE = "file:"  # Begins the source of an answer from a file, whose name follows.
# The source of labels that existed beforehand. They are taken to cover most of the classes.
KNOWN = "known"
MODEL = "model"  # The source of names that no person gave, which an exported model is held to.


class Answer(NamedTuple):
    image: int
    name: Name | None  # None withdraws the image's earlier answers.
    given_to: str
    source: str  # "python", "page", "file manager", a file, or one of the above.


Ledger: TypeAlias = tuple[Answer, ...]


def names_given(ledger: Iterable[Answer]) -> tuple[dict[int, Name], dict[int, Name]]:
    """By image: the last name that it got itself; and for the others, the last of their cluster."""
    own: dict[int, Name] = {}
    shared: dict[int, Name] = {}
    for image, name, given_to, _ in ledger:
        if name is None:
            own.pop(image, None)
            shared.pop(image, None)
        else:
            (own if given_to == IMAGE else shared)[image] = name
    return dict(sorted(own.items())), {i: shared[i] for i in sorted(shared.keys() - own.keys())}


def answers_in(sheet: Sheet, path: Path) -> list[Answer]:
    """What the user said in a file. A report's file also lists the names that it only showed."""
    lines = ((i, name, sheet.given_to.get(i, IMAGE)) for i, name in sheet.labels.items())
    return [Answer(*line, FILE + path.name) for line in lines if line[2] in (IMAGE, CLUSTER)]


def in_one_spelling(answers: Iterable[Answer], known: Iterable[Name | None]) -> list[Answer]:
    """Typed names that differ only in case or spacing become the known one, or else the first."""
    exact = [name for name in known if isinstance(name, str)]
    spellings = {folded(name): name for name in reversed(exact)}

    @cache
    def spelt(name: str) -> str:
        return name if name in exact else spellings.setdefault(folded(name), name)

    return [answer._replace(name=spelt(str(answer.name))) for answer in answers]


def name_array(names: Sequence[Name | None]) -> Array:
    """Of the names' own dtype if they share one, and otherwise of objects."""
    alike = len({type(name) for name in names}) == 1
    return np.array(names, None if alike else object)
