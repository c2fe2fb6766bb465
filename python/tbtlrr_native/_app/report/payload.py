"""What the page's script knows. page/data.js reads it."""

import base64
import hashlib
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike

from ..._answers import Ledger, names_given
from ..._auto.backbone import BEST
from ..._base import Array, Pictures, Stack, digest_of, in_threads, map_runs
from ..._estimators import taught_of
from ..._io import File, ImageSet, distinct_names, file_of
from .layout import map_places, strongest_columns

_NEIGHBOURS = 8
_QUESTIONS_PER_CLUSTER, _FEWEST_QUESTIONS = 5, 30
_SHOWN_BY_BROWSERS = (".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".webp", ".gif", ".avif")


@dataclass(frozen=True)
class Run:
    """What the page knows of the run that made it."""

    report: Path | None  # A live page is no file.
    fitted_count: int  # Before any recut.
    command: str  # What applies the page's answers.
    recut_command: tuple[str, str]  # The same at another count, which goes between the two.
    threads: int = 1
    # Of a sorted folder.
    live: str | None = None
    arrivals: Sequence[int] = ()
    standing: dict[str, Any] | None = None
    has_words: bool = False  # Then its classes are not the cut's, whose faults do not matter.


def packed(values: ArrayLike, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def clusters_payload(
    count: int, labels: Array, names: Sequence[object], confidence: Array, ledger: Ledger
) -> dict[str, Any]:
    own, shared = names_given(ledger)
    return {
        "count": count,
        "labels": packed(labels, "<i4"),
        "clusterNames": [None if name is None else str(name) for name in names],
        "titles": None,
        "confidence": packed(np.round(250 * confidence), "u1"),
        "answered": list(own),
        "namedWithCluster": packed(list(shared), "<i4"),
    }


def payload(model: Any, data: ImageSet, run: Run) -> dict[str, Any]:
    sorting, names = taught_of(model).sorting, distinct_names(data.names)
    classes, truth = np.unique([] if data.labels is None else data.labels, return_inverse=True)
    titles, ledger = model.cluster_names_.tolist(), taught_of(model).ledger
    clusters = model.labels_, titles, model.confidence_, ledger
    known = {
        "live": run.live,
        "readsWords": bool(run.live) and model.backbone_ == BEST,
        "standing": run.standing or clusters_payload(sorting.n_clusters, *clusters),
        "names": names,
        "groups": packed(sorting.groups, "<i4"),
        "pairs": sorting.tree.pairs,
        "classes": [str(name) for name in classes],
        "truth": packed(truth, "<i4"),
        "originals": packed(sorting.originals, "<i4"),
        "extents": _extents(data.images, sorting.originals),
        "arrivals": run.arrivals,
        "typical": packed(taught_of(model).typical_first, "<i4"),
        "outlierScores": packed(model.outlier_score_, "<f4"),
        "neighboursEach": _NEIGHBOURS,
        "neighbours": packed(strongest_columns(sorting.votes, _NEIGHBOURS), "<i4"),
        "places": packed(map_places(model, run.threads), "<f4"),
        "fittedCount": run.fitted_count,
        "command": run.command,
        "recutCommand": run.recut_command,
    }
    if run.report is None:
        return known
    questions = max(_QUESTIONS_PER_CLUSTER * sorting.n_clusters, _FEWEST_QUESTIONS)
    known |= {"marks": _marks(data.images, run.threads), "questions": model.ask(questions).tolist()}
    return known | _own_files(data, names, run.report)


def _extents(images: Stack, keepers: Array) -> dict[int, tuple[int, int, int]]:
    """Of the images that have near-copies."""
    in_sets = np.flatnonzero(np.bincount(keepers)[keepers] > 1).tolist()
    if isinstance(images, Pictures):
        return {image: images.extent(image) for image in in_sets}
    height, width = (1, *images.shape[1:3])[-2:]
    return dict.fromkeys(in_sets, (height, width, 0))


def _marks(images: Stack, threads: int) -> str:
    """Six bytes for each image, by which the browser knows it again. Equal images count up."""
    seen, marks = Counter[bytes](), []
    for digest in chain.from_iterable(map_runs(images, np.arange(len(images)), _digests, threads)):
        marks.append(hashlib.sha256(b"%d " % seen[digest] + digest).digest()[:6])
        seen[digest] += 1
    return base64.b64encode(b"".join(marks)).decode()


def _digests(images: Stack, threads: int) -> list[bytes]:
    threads = threads if isinstance(images, Pictures) else 1
    return list(in_threads(partial(digest_of, images), range(len(images)), threads))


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
    if not (file and file.member is None and file.path.suffix.lower() in _SHOWN_BY_BROWSERS):
        return ""
    try:
        relative = Path(os.path.relpath(file.path, report.absolute().parent))
    except ValueError:  # It is on another drive.
        return ""
    return "./" + quote(os.fsencode(relative.as_posix()))
