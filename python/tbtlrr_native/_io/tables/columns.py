"""Decides which of a table's columns are the features, the names and the labels."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..._base import Array
from ..arrays import as_image_stack
from ..delimited import is_number, to_labels
from ..headings import LABEL_NAMES, NAME_HEADINGS, NOT_LABELS, NUMBERING_HEADINGS
from ..image_set import ImageSet, Request
from ..sheets import labels_from_sheet, sheet_named
from .unheaded import numbering_columns, split_off_labels

_LONGEST_LABEL = 200  # Longer text is a caption.
_FAMILY = 8  # This many columns such as e0, e1, ... are one vector, and the others describe it.

Vectors = Mapping[int, Callable[[], list[Array]]]  # Reads each column that has one in every cell.


def roles_of(header: list[str], kinds: list[str], request: Request) -> dict[int, str]:
    """For the columns that are not features: "labels", "names", "vector", undecided "text", or ""
    to pass over. A column's kind is "number", "text", "vector" or "empty"."""
    headings = [heading.lower() for heading in header]
    roles = {c: "" if kind == "empty" else kind for c, kind in enumerate(kinds) if kind != "number"}
    stems = {c: re.sub(r"\d+", "0", h) for c, h in enumerate(headings) if kinds[c] == "number"}
    numbered = {c for c, stem in stems.items() if "0" in stem and not stem.startswith("unnamed")}
    family = max(Counter(stems[c] for c in numbered).values(), default=0)
    if family >= max(_FAMILY, 0.8 * len(stems)):
        roles |= dict.fromkeys(stems.keys() - numbered, "text")
    elif "vector" in kinds and kinds.count("number") < _FAMILY:
        roles |= {column: "text" for column, kind in enumerate(kinds) if kind == "number"}
    for column, heading in enumerate(headings):
        if kinds[column] in ("number", "text"):
            if NAME_HEADINGS.fullmatch(heading):
                roles[column] = "names"
            elif kinds[column] == "number" and NUMBERING_HEADINGS.fullmatch(heading):
                roles[column] = "text"
    return dict(sorted((roles | _label_roles(header, kinds, request)).items()))


def _label_roles(header: list[str], kinds: list[str], request: Request) -> dict[int, str]:
    headings, wanted = [heading.lower() for heading in header], request.labels
    # In a table of coordinates, y is not a label.
    known = [
        c
        for c, h in enumerate(headings)
        if h in LABEL_NAMES and (h != "y" or "x" not in headings) and kinds[c] in ("number", "text")
    ]
    if wanted is None and len(known) > 1:
        raise request.error(f"the labels could be any of {[header[c] for c in known]}", "labels")
    roles = dict.fromkeys(known, "labels" if wanted is None else "")
    if wanted is not None and wanted in header:
        roles[header.index(wanted)] = "labels"
    elif wanted in ("first", "last"):
        roles[0 if wanted == "first" else len(kinds) - 1] = "labels"
    elif wanted not in (None, "none") and sheet_named(request) is None:
        raise request.error(
            f"no column is headed {wanted!r}; 'first' and 'last' also work", "labels"
        )
    return roles


@dataclass(frozen=True)
class Columns:
    header: list[str]
    roles: dict[int, str]
    numeric: list[int]  # The columns of `values`.
    values: Array
    texts: dict[int, list[str]]  # Of the columns that have a role.
    decimal: str = "."

    def title(self, column: int) -> str:
        heading = self.header and self.header[column]
        return f"'{heading}'" if heading else f"column {column + 1}"

    def image_set(self, vectors: Vectors, request: Request, notes: list[str]) -> ImageSet:
        values, roles, texts = self.values, dict(self.roles), dict(self.texts)
        headings = [self.header[column] for column in self.numeric] if self.header else []
        if vectors or request.variable is not None:
            values = self._chosen_vectors(vectors, request, notes)
        elif not self.numeric:
            raise request.error("it has no columns of numbers")
        elif numbering := numbering_columns(values, headed=bool(self.header)):
            for place in numbering:
                roles[self.numeric[place]] = "names"
                texts[self.numeric[place]] = [str(int(value)) for value in values[:, place]]
            values = np.delete(values, numbering, axis=1)
            headings = [h for place, h in enumerate(headings) if place not in numbering]
        names, labels = self._names_and_labels(roles, texts, request, notes)
        is_unlabelled = labels is None and request.labels in (None, "none")
        if is_unlabelled and "" not in roles.values() and not vectors:
            values, labels = split_off_labels(values, not self.header, request, notes)
        if request.labels not in self.header and (sheet := sheet_named(request)):
            labels = labels_from_sheet(sheet, names, request, notes)
        is_headed = values.shape[1:] == (len(set(headings)),) == (len(headings),)
        images = as_image_stack(values, False, request, notes)
        return ImageSet(images, labels, names, notes, columns=headings if is_headed else None)

    def _chosen_vectors(self, vectors: Vectors, request: Request, notes: list[str]) -> Array:
        asked = request.variable
        wanted = [c for c in vectors if asked is None or self.title(c) == f"'{asked}'"]
        rows = {column: vectors[column]() for column in wanted}
        lengths = {column: max(map(np.size, rows[column])) for column in wanted}
        is_even = {c: len({row.shape for row in rows[c] if row.size}) == 1 for c in wanted}
        longest = max(lengths.values(), default=0)
        chosen = [column for column in wanted if lengths[column] > longest / 4]
        # Such as lists of tags, which may be as long as a short vector.
        chosen = [column for column in chosen if is_even[column]] or chosen
        if len(chosen) != 1:
            listed = ", ".join(map(self.title, vectors)) or "none"
            raise request.error(f"one column of vectors is needed, and it has {listed}", "variable")
        if longest < len(self.numeric):  # Such as a box, beside the features.
            notes.append(f"Passed over {self.title(chosen[0])}.")
            return self.values
        notes.append(f"Each sample is the vector in {self.title(chosen[0])}.")
        if self.numeric:
            notes.append(f"Passed over {len(self.numeric)} other columns of numbers.")
        if not is_even[chosen[0]]:
            raise request.error(f"the vectors in {self.title(chosen[0])} are not of one length")
        # An empty one is a failed item, and becomes blank.
        blank = np.zeros_like(max(rows[chosen[0]], key=np.size))
        return np.stack([row if row.size else blank for row in rows[chosen[0]]])

    def _names_and_labels(
        self, roles: dict[int, str], texts: dict[int, list[str]], request: Request, notes: list[str]
    ) -> tuple[list[str], Array | None]:
        n = len(self.values)
        named = [c for c, role in roles.items() if role == "names"]
        distinct = (c for c, role in roles.items() if role == "text" and len(set(texts[c])) == n)
        unique = [column for column in distinct if not self._is_measure(column)]
        # A file's name says more than a row's number.
        name_column = min(
            [*named[::-1], *unique], key=lambda c: is_number(texts[c][0]), default=None
        )
        label_columns = [c for c, role in roles.items() if role == "labels"]
        if not label_columns and request.labels is None:
            label_columns = [
                c for c, role in roles.items() if role == "text" and self._may_be_labels(c)
            ]
            label_columns = [
                c for c in label_columns if not is_number(texts[c][0])
            ] or label_columns
        if len(label_columns) > 1:
            raise request.error(
                f"{' and '.join(map(self.title, label_columns[:2]))} could be the labels", "labels"
            )
        labels = None
        for column in (column for column, role in roles.items() if role != "vector"):
            if column in label_columns and "" in texts[column]:
                notes.append(f"No labels, because {self.title(column)} has empty cells.")
                roles[column] = ""
            elif column in label_columns:
                labels = to_labels(texts[column], self.decimal)
                notes.append(f"The labels are in {self.title(column)}.")
            else:
                verb = "The names are in" if column == name_column else "Passed over"
                notes.append(f"{verb} {self.title(column)}.")
        return [str(index) for index in range(n)] if name_column is None else texts[
            name_column
        ], labels

    def _is_measure(self, column: int) -> bool:
        """Numbers that were set aside, under a heading that does not say they number the rows."""
        heading = self.header[column].lower() if self.header else ""
        return all(map(is_number, self.texts[column][:20])) and not NUMBERING_HEADINGS.fullmatch(
            heading
        )

    def _may_be_labels(self, column: int) -> bool:
        cells, heading = self.texts[column], self.header[column].lower() if self.header else ""
        if NOT_LABELS.search(heading) or len(set(cells)) == len(cells):
            return False
        if not all(map(is_number, cells[:20])):
            return max(map(len, cells)) <= _LONGEST_LABEL
        repeats = 1 < len(set(cells)) <= len(cells) / 2
        return repeats and to_labels(cells, self.decimal).dtype.kind == "i"
