"""What the page's script knows. page/data.js reads it."""

import base64
import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike

from .._estimators import fitted_sorting, typical_first
from .._files import File, ImageSet, distinct_names, file_of
from .layout import map_places, strongest_columns

_NEIGHBOURS = 8
_QUESTIONS_PER_CLUSTER, _FEWEST_QUESTIONS = 5, 30
_SHOWN_BY_BROWSERS = (".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".webp", ".gif", ".avif")


@dataclass(frozen=True)
class Run:
    """The command that wrote a report."""

    report: Path
    fitted_count: int  # Before any recut.
    command: str  # The same again, with answers.
    threads: int = 1


def packed(values: ArrayLike, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def payload(model: Any, data: ImageSet, run: Run) -> dict[str, Any]:
    sorting, names = fitted_sorting(model), distinct_names(data.names)
    classes, truth = np.unique([] if data.labels is None else data.labels, return_inverse=True)
    neighbours = strongest_columns(sorting.votes, _NEIGHBOURS)
    questions = max(_QUESTIONS_PER_CLUSTER * sorting.n_clusters, _FEWEST_QUESTIONS)
    work = {
        "names": names,
        "groups": packed(sorting.groups, "<i4"),
        "pairs": sorting.tree.pairs,
        "count": sorting.n_clusters,
        "labels": packed(model.labels_, "<i4"),
        "clusterNames": [None if n is None else str(n) for n in model.cluster_names_.tolist()],
        "answered": sorting.answered,
    }
    return (
        work
        | _own_files(data, names, run.report)
        | {
            "fingerprint": hashlib.sha256(json.dumps(work).encode()).hexdigest(),
            "classes": [str(name) for name in classes],
            "truth": packed(truth, "<i4"),
            "originals": packed(sorting.originals, "<i4"),
            "typical": packed(typical_first(model), "<i4"),
            "confidence": packed(np.round(250 * model.confidence_), "u1"),
            "outlierScores": packed(model.outlier_score_, "<f4"),
            "neighboursEach": _NEIGHBOURS,
            "neighbours": packed(neighbours, "<i4"),
            "places": packed(map_places(model, run.threads), "<f4"),
            "fittedCount": run.fitted_count,
            "questions": model.ask(questions).tolist(),
            "command": run.command,
        }
    )


def _own_files(data: ImageSet, names: list[str], report: Path) -> dict[str, Any]:
    """Relative URLs. Most are one folder's followed by the name, which is stored only once."""
    urls = [_url(file_of(data, index), report) for index in range(len(names))]
    tails = [quote(name, errors="replace") for name in names]
    folder = next(
        (u.removesuffix(t) for u, t in zip(urls, tails, strict=True) if u.endswith(t)), ""
    )
    files = [1 if url == folder + tail else url or 0 for url, tail in zip(urls, tails, strict=True)]
    return {"folder": folder, "files": files}


def _url(file: File | None, report: Path) -> str:
    if (
        file is None
        or file.member is not None
        or file.path.suffix.lower() not in _SHOWN_BY_BROWSERS
    ):
        return ""
    try:
        relative = Path(os.path.relpath(file.path, report.absolute().parent))
    except ValueError:  # It is on another drive.
        return ""
    return "./" + quote(os.fsencode(relative.as_posix()))
