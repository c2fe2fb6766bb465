"""From an answers file to what a model is taught."""

import os
import warnings
from pathlib import Path
from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._answers import answers_in, in_one_spelling
from .._base import InputWarning
from .._io import distinct_names, read_sheet
from .clusterer import taught_of, teach


def apply_answers(model: Any, path: str | os.PathLike[str], *, encoding: str | None = None) -> None:
    """Teach a fitted model a CSV file with the columns name and label, such as a report saves.

    The names are those of `image_names_`, or else the images' indices. Unknown ones are warned of.
    Labels that differ only in case or spacing are one name.
    """
    check_is_fitted(model)
    known = range(len(model.labels_)) if model.image_names_ is None else model.image_names_
    sheet = read_sheet(Path(path), distinct_names([*map(str, known)]), encoding)
    if problem := sheet.unknown_names(path):
        if not sheet.labels:
            raise ValueError(problem)
        warnings.warn(problem, InputWarning, stacklevel=2)
    teach(model, in_one_spelling(answers_in(sheet, Path(path)), taught_of(model).known_names))
