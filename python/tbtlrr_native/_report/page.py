"""One self-contained HTML page about a clustering."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .. import plots
from .._estimators import by_outlier_score, by_typicality, fitted_scaling, weakness
from .._files import ImageSet
from .._images import encoded, take, to_picture
from .._support import Array

# These keep the page under about 10 MB, however many images there are.
_MOST_THUMBNAILS = 1800
_MOST_CLUSTERS = 450

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 1180px; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem; margin: 0 0 .8rem } h2 { font-size: 1.15rem; margin: 1.6rem 0 .3rem }
h3 { font-size: 1rem; margin: 0 } p, li, small, dt { color: #566070 } p { margin: .2rem 0 .6rem }
dl { display: flex; flex-wrap: wrap; gap: .5rem; margin: 0 }
dl div { background: #eef3f9; border-radius: 6px; padding: .4rem 1rem }
dd { margin: 0; font-size: 1.25rem; font-weight: 600 }
.plots { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 420px), 1fr)) }
.plots img { width: 100%; max-width: 590px }
.cluster { display: flex; flex-wrap: wrap; gap: .4rem 1.2rem; align-items: center;
           border-top: 1px solid #dde3ea; padding: .45rem 0 }
.cluster header { width: 13rem } .sheet { display: flex; flex-wrap: wrap; gap: 3px }
.sheet img { width: 64px; height: 64px; object-fit: contain; background: #eef3f9 }
.least { border-left: 3px solid #e08a1e; padding-left: .6rem }
figure { margin: 0 .4rem .4rem 0; width: 88px; font-size: 11px }
"""


def render(model: Any, data: ImageSet, title: str, facts: Mapping[str, str]) -> str:
    tiles = "".join(
        f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in facts.items()
    )
    notes = [*data.notes, *(f"Skipped {name}: {why}" for name, why in data.skipped.items())]
    items = "".join(f"<li>{escape(note)}</li>" for note in notes[:200])
    sheets, outliers = _sheets(model), by_outlier_score(model)[:12]
    tags = _thumbnails(model, data, np.unique(np.concatenate([outliers, *chain(*sheets)])))
    worst = "".join(
        f"<figure>{tags[index]}<figcaption>{escape(data.names[index])}</figcaption></figure>"
        for index in outliers
    )
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Clusters of {escape(title)}</title><style>{_STYLE}</style></head><body>
<h1>Clusters of {escape(title)}</h1><p><b>{escape(weakness(model) or "")}</b></p><dl>{tiles}</dl>
<h2>Clusters</h2>
<p>The most typical images come first; the least typical follow the orange line.
Point at an image for its name.</p>
{_clusters(model, data, sheets, tags)}
<h2>Overview</h2><div class="plots">{_plots(model, data)}</div>
<h2>Likeliest outliers</h2><p>The images least like their nearest neighbours.</p>
<div class="sheet">{worst}</div>
<h2>How the input was read</h2><ul>{items or "<li>As it is.</li>"}</ul>
</body></html>
"""


def _image(content: bytes, kind: str, text: str) -> str:
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return f'<img src="{source}" alt="{escape(text)}" title="{escape(text)}">'


def _thumbnails(model: Any, data: ImageSet, indices: Array) -> dict[int, str]:
    """Fetched together, because the images may be on disk or on other machines."""
    tags = {}
    for index, image in zip(indices, take(data.images, indices), strict=True):
        picture = to_picture(image, fitted_scaling(model), 64)
        versions = {"png": encoded(picture, "png"), "jpeg": encoded(picture, "jpeg", quality=80)}
        kind = min(versions, key=lambda name: len(versions[name]))
        tags[index] = _image(versions[kind], kind, data.names[index][-200:])
    return tags


def _sheets(model: Any) -> list[tuple[Array, Array]]:
    """The most and the least typical images of each cluster that is shown."""
    shown = min(int(model.labels_.max()) + 1, _MOST_CLUSTERS)
    sheets = []
    for cluster in range(shown):
        members = by_typicality(model, cluster)
        count = min(13, _MOST_THUMBNAILS // shown, len(members))
        sheets.append((members[: count - count // 3], members[::-1][: count // 3]))
    return sheets


def _clusters(
    model: Any, data: ImageSet, sheets: list[tuple[Array, Array]], tags: dict[int, str]
) -> str:
    sections = []
    for cluster, sheet in enumerate(sheets):
        members = model.labels_ == cluster
        about = f"{members.sum():,} images, confidence {model.confidence_[members].mean():.0%}"
        if data.labels is not None:
            classes, counts = np.unique(data.labels[members], return_counts=True)
            commonest = escape(str(classes[counts.argmax()]))
            about += f"<br>{counts.max() / members.sum():.0%} are {commonest}"
        most, least = ("".join(tags[index] for index in part) for part in sheet)
        sections.append(
            f'<section class="cluster"><header><h3>Cluster {cluster}</h3><small>{about}</small>'
            f'</header><div class="sheet">{most}</div><div class="sheet least">{least}</div>'
            "</section>"
        )
    if others := int(model.labels_.max()) + 1 - len(sheets):
        sections.append(f"<p>The other {others:,} clusters are in the labels file.</p>")
    return "\n".join(sections)


def _plots(model: Any, data: ImageSet) -> str:
    drawings: list[Callable[..., Any]] = [
        partial(draw, model) for draw in (plots.affinity, plots.cluster_map)
    ]
    if "residual" in model.history_:
        drawings.append(partial(plots.convergence, model))
    if data.labels is not None:
        drawings.insert(2, partial(plots.confusion, data.labels, model.labels_))
    tags = []
    for draw in drawings:
        figure, buffer = Figure((5.6, 4.4), layout="constrained"), io.BytesIO()
        ax = draw(ax=figure.subplots())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            figure.savefig(buffer, format="png", dpi=140, metadata={"Software": None})
        tags.append(_image(buffer.getvalue(), "png", ax.get_title()))
    return "".join(tags)
