"""The part of the page that needs no script: a few images of each cluster, and the plots."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import partial
from html import escape
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import plots
from ..._base import Array
from ..._estimators import scaling_of, taught_of
from ..._io import ImageSet, encoded
from .thumbnails import thumbnails

# These keep it under about 3 MB, however many images there are.
_MOST_THUMBNAILS, _MOST_CLUSTERS, _SIDE = 1200, 300, 64


def overview(model: Any, data: ImageSet, threads: int) -> dict[str, str]:
    """HTML for the template's fields."""
    sheets, outliers = _sheets(model), taught_of(model).by_outlier_score()[:12]
    shown = np.unique(np.concatenate([outliers, *chain(*sheets)]))
    pictures = thumbnails(data.images, shown, scaling_of(model), _SIDE, threads)
    tags = {
        index: _image(encoded(picture, "webp", quality=80), "webp", data.names[index][-200:])
        for index, picture in zip(shown, pictures, strict=True)
    }
    skipped = (f"Skipped {name}: {why}" for name, why in data.skipped.items())
    notes = [*data.notes, *model.notes_, *skipped]
    return {
        "clusters": _clusters(model, data, sheets, tags),
        "outliers": "".join(
            f"<figure>{tags[index]}<figcaption>{escape(data.names[index])}</figcaption></figure>"
            for index in outliers
        ),
        "notes": "".join(f"<li>{escape(note)}</li>" for note in notes[:200] or ["As it is."]),
        "plots": _plots(model, data),
    }


def _image(content: bytes, kind: str, text: str) -> str:
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return f'<img src="{source}" alt="{escape(text)}" title="{escape(text)}">'


def _sheets(model: Any) -> list[tuple[Array, Array]]:
    """The most and the least typical images of each cluster that is shown."""
    shown = min(int(model.labels_.max()) + 1, _MOST_CLUSTERS)
    sheets = []
    for cluster in range(shown):
        members = taught_of(model).by_typicality(cluster)
        count = min(13, _MOST_THUMBNAILS // shown, len(members))
        sheets.append((members[: count - count // 3], members[::-1][: count // 3]))
    return sheets


def _clusters(
    model: Any, data: ImageSet, sheets: list[tuple[Array, Array]], tags: dict[int, str]
) -> str:
    sections = []
    for cluster, sheet in enumerate(sheets):
        members = model.labels_ == cluster
        name = model.cluster_names_[cluster]
        kind = "fit to the cluster" if name is None else "chance that the name is right"
        about = f"{members.sum():,} images, {kind} {model.confidence_[members].mean():.0%}"
        if data.labels is not None:
            classes, counts = np.unique(data.labels[members], return_counts=True)
            commonest = escape(str(classes[counts.argmax()]))
            about += f"<br>{counts.max() / members.sum():.0%} are {commonest}"
        most, least = ("".join(tags[index] for index in part) for part in sheet)
        title = f"Cluster {cluster}" if name is None else escape(str(name))
        sections.append(
            f'<section class="cluster"><header><h3>{title}</h3><small>{about}</small>'
            f'</header><div class="sheet">{most}</div><div class="sheet least">{least}</div>'
            "</section>"
        )
    if others := int(model.labels_.max()) + 1 - len(sheets):
        sections.append(f"<p>The other {others:,} clusters are in the labels file.</p>")
    return "\n".join(sections)


def _plots(model: Any, data: ImageSet) -> str:
    drawings: list[Callable[..., Any]] = [partial(plots.affinity, model)]
    if "residual" in model.history_:
        drawings.append(partial(plots.convergence, model))
    if data.labels is not None:
        drawings.insert(1, partial(plots.confusion, data.labels, model.labels_))
    tags = []
    for draw in drawings:
        figure, buffer = Figure((5.6, 4.4), layout="constrained"), io.BytesIO()
        ax = draw(ax=figure.subplots())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            figure.savefig(buffer, format="png", dpi=140, metadata={"Software": None})
        tags.append(_image(buffer.getvalue(), "png", ax.get_title()))
    return "".join(tags)
