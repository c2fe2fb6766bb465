"""A sorted folder's labels as rows of a table, and as a model."""

import os
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from ..._answers import IMAGE, MODEL, Answer, names_given
from ..._estimators import teach
from ..._io import file_of, name_as_text
from .classes import NEAR_COPY, REBUILT
from .sorter import Sorter


class Row(NamedTuple):
    image: int  # Of the sorter.
    path: str  # Its original's, or else its copy's.
    name: str  # Empty if it is unsure.
    confidence: float
    given_by: str  # "person" or "model".
    duplicate_of: str  # Its keeper's path, if it is a near-copy.


def rows_of(sorter: Sorter) -> list[Row]:
    now, data, state = sorter.standing(), sorter.images(), sorter.state
    by_person = names_given(a for a in now.ledger if a.source not in (REBUILT, NEAR_COPY))[0]
    paths, rows = [], []
    for image, picture in enumerate(sorter.pictures):
        file = file_of(data, image)
        if file is not None and file.member is None:
            paths.append(os.path.abspath(file.path))
        else:
            is_filed = picture.lies_in is not None
            paths.append(os.path.abspath(state.copy_of(picture)) if is_filed else data.names[image])
    for image, keeper in enumerate(sorter.model.duplicate_of_.tolist()):
        folder = now.folders[now.labels[image]]
        name = "" if folder.id == sorter.unsure_id else folder.title
        given_by = "person" if by_person.get(image) == folder.id else "model"
        path, of_keeper = (
            name_as_text(paths[image]),
            name_as_text(paths[keeper]) * (keeper != image),
        )
        rows.append(Row(image, path, name, float(now.confidence[image]), given_by, of_keeper))
    return rows


def taught_model(sorter: Sorter, rows: list[Row]) -> Any:
    """It gives these pictures their names, and new ones what the folder would."""
    model = copy(sorter.model)
    sources = {"person": "sorted folder", "model": MODEL}
    teach(
        model,
        (Answer(row.image, row.name, IMAGE, sources[row.given_by]) for row in rows if row.name),
    )
    model.image_names_ = np.array(sorter.images().names, object)
    return model
