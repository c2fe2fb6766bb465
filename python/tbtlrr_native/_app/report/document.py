"""Joins the template, the style, the script and the data into one file."""

import base64
import hashlib
import json
import os
import re
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ..._base import Array, thread_count
from ..._estimators import next_step, scaling_of, taught_of, weakness
from ..._io import ImageSet, Staged
from ..fitted_images import fitted_images
from .overview import overview
from .payload import Run, packed, payload
from .thumbnails import pack

_MOST_BYTES = 24_000_000  # Mail servers often stop at 25 MB. Thumbnails get what the rest leaves,
_LEAST_FOR_THUMBNAILS = 5_000_000  # or this much in a set of several hundred thousand.
_MINOR_FACTS = ("Method", "Backbone", "NMI", "ARI", "purity", "Seconds")
_LIVE_ADVICE = (
    "Name the clusters, answer questions or move images. Each answer is stored at once and teaches "
    "the model; the folders follow when you update them."
)
_IMPORT = re.compile(r'^import .* from "\./(.*)";\n', re.M)


class Page:
    def __init__(
        self, model: Any, data: ImageSet, title: str, facts: Mapping[str, str], run: Run
    ) -> None:
        style, script = _source("style.css"), _script()
        warning = None if run.has_words else weakness(model)
        sources = "'self' data:; connect-src 'self'" if run.live else "data: blob: file: 'self'"
        self._fields = overview(model, data, run.threads) | {
            "title": escape(title),
            "warning": f'<p id="weak" class="warning" role="alert">{escape(warning)}</p>'
            if warning
            else "",
            "advice": escape(_LIVE_ADVICE if run.live else next_step(model)),
            "facts": _facts({k: v for k, v in facts.items() if k not in _MINOR_FACTS}),
            "more_facts": _facts({k: v for k, v in facts.items() if k in _MINOR_FACTS}),
            "policy": (
                f"default-src 'none'; img-src {sources}; style-src {_hash(style)}; "
                f"script-src {_hash(script)}; base-uri 'none'; form-action 'none'"
            ),
            "style": style,
            "script": script,
            "budget": "",
            "atlases": "",
        }
        self._known = payload(model, data, run)
        if run.live:
            side = min(data.images.shape[1:3])
            self._known |= {"atlas": {"side": side, "columns": 1}, "cells": "", "cellSizes": ""}
        else:
            self._embed_thumbnails(model, data, run.threads)

    def html(self, standing: Mapping[str, Any] | None = None) -> bytes:
        """With the clusters as they stand now, if those are given."""
        known = self._known | ({"standing": standing} if standing else {})
        text = Template(_source("index.html")).substitute(self._fields, data=_inert_json(known))
        return text.encode(errors="backslashreplace")

    def _embed_thumbnails(self, model: Any, data: ImageSet, threads: int) -> None:
        n, texts = len(data.names), (_inert_json(self._known), *self._fields.values())
        used = sum(len(text.encode(errors="replace")) for text in texts)
        budget = max(_MOST_BYTES - used - 9 * n, _LEAST_FOR_THUMBNAILS)
        order = _by_importance(model, self._known["questions"])
        atlases = pack(data.images, order, scaling_of(model), budget, threads)
        self._known |= {
            "atlas": {"side": atlases.side, "columns": atlases.columns},
            "cells": packed(atlases.cells, "<i4"),
            "cellSizes": packed(atlases.sizes, "u1"),
        }
        self._fields["atlases"] = " ".join(atlases.texts)
        self._fields["budget"] = f"This file holds thumbnails of all {n:,} images."
        if len(atlases.sizes) < n:
            self._fields["budget"] = (
                f"To stay under 25 MB, this file holds thumbnails of {len(atlases.sizes):,} of the "
                f"{n:,} images. The others are shown from your own files, or by name."
            )


def write_report(
    model: Any, images: Any, path: str | os.PathLike[str], *, title: str | None = None
) -> Path:
    """Write one HTML file in which to see and name the clusters. It carries the names so far.

    `apply_answers` teaches the model the file that the page saves.

    Parameters
    ----------
    model : a fitted clustering estimator
    images : what it was fitted on
    path : path
        Where the page goes, which is returned.
    title : str, optional
        By default, the name of the images' folder or file.
    """
    data, count = fitted_images(model, images), taught_of(model).sorting.n_clusters
    if title is None:
        title = Path(images).resolve().name if isinstance(images, str | os.PathLike) else "images"
    facts = {"Images": f"{len(data.names):,}", "Method": type(model).__name__}
    command = 'tb.apply_answers(model, "answers.csv")'
    recut = "model.recut(", f")\n{command}"
    run = Run(Path(path), count, command, recut, thread_count(model.n_jobs))
    with Staged(path) as staged:
        staged.path.write_bytes(Page(model, data, title, facts, run).html())
        staged.commit()
    return Path(path)


def _facts(facts: Mapping[str, str]) -> str:
    return "".join(f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in facts.items())


def _by_importance(model: Any, questions: list[int]) -> Array:
    """The questions, the oddest images, and then each group's in turn from its most typical."""
    order = np.lexsort((model.outlier_score_ - model.confidence_, model.groups_))
    turns = np.empty(len(order))
    turns[order] = np.arange(len(order)) - np.searchsorted(
        model.groups_[order], model.groups_[order]
    )
    turns[taught_of(model).by_outlier_score()[:200]] = turns[questions] = -1
    return np.argsort(turns, kind="stable")


def _source(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _script() -> str:
    """The modules as one script, each after those it imports. Their top-level names all differ."""
    bodies: dict[str, str] = {}

    def add(name: str) -> None:
        text = _source(name)
        for needed in _IMPORT.findall(text):
            if needed not in bodies:
                add(needed)
        bodies[name] = re.sub("^export ", "", _IMPORT.sub("", text), flags=re.M)

    add("main.js")
    return '"use strict";\n{\n' + "\n".join(bodies.values()) + "}\n"


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _inert_json(value: object) -> str:
    """With no "<", so that no name can end its element."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
