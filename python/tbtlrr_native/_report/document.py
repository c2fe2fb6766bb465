"""Joins the template, the style, the script and the data into one file."""

import base64
import hashlib
import json
import re
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from .._estimators import by_outlier_score, fitted_scaling, next_step, weakness
from .._files import ImageSet
from .._support import Array
from .overview import overview
from .payload import Run, packed, payload
from .thumbnails import pack

_MOST_BYTES = 24_000_000  # Mail servers often stop at 25 MB. Thumbnails get what the rest leaves,
_LEAST_FOR_THUMBNAILS = 5_000_000  # or this much in a set of several hundred thousand.
_MINOR_FACTS = ("Method", "Backbone", "NMI", "ARI", "purity", "Seconds")
_IMPORT = re.compile(r'^import .* from "\./(.*)";\n', re.M)


def render(model: Any, data: ImageSet, title: str, facts: Mapping[str, str], run: Run) -> str:
    style, script, warning = _source("style.css"), _script(), weakness(model)
    fields = overview(model, data, run.threads) | {
        "title": escape(title),
        "warning": ""
        if warning is None
        else f'<p class="warning" role="alert">{escape(warning)}</p>',
        "advice": escape(next_step(model)),
        "facts": _facts({k: v for k, v in facts.items() if k not in _MINOR_FACTS}),
        "more_facts": _facts({k: v for k, v in facts.items() if k in _MINOR_FACTS}),
        "policy": (
            f"default-src 'none'; img-src data: blob: file: 'self'; style-src {_hash(style)}; "
            f"script-src {_hash(script)}; base-uri 'none'; form-action 'none'"
        ),
        "style": style,
        "script": script,
    }
    known, n = payload(model, data, run), len(data.names)
    used = len(_inert_json(known)) + sum(
        len(text.encode(errors="replace")) for text in fields.values()
    )
    budget = max(_MOST_BYTES - used - 9 * n, _LEAST_FOR_THUMBNAILS)
    atlases = pack(
        data.images,
        _by_importance(model, known["questions"]),
        fitted_scaling(model),
        budget,
        run.threads,
    )
    known |= {
        "atlas": {"side": atlases.side, "columns": atlases.columns},
        "cells": packed(atlases.cells, "<i4"),
        "cellSizes": packed(atlases.sizes, "u1"),
    }
    fields["budget"] = f"This file holds thumbnails of all {n:,} images."
    if len(atlases.sizes) < n:
        fields["budget"] = (
            f"To stay under 25 MB, this file holds thumbnails of {len(atlases.sizes):,} of the "
            f"{n:,} images. The others are shown from your own files, or by name."
        )
    return Template(_source("index.html")).substitute(
        fields, data=_inert_json(known), atlases=" ".join(atlases.texts)
    )


def _facts(facts: Mapping[str, str]) -> str:
    return "".join(f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in facts.items())


def _by_importance(model: Any, questions: list[int]) -> Array:
    """The questions, the oddest images, and then each group's in turn from its most typical."""
    order = np.lexsort((model.outlier_score_ - model.confidence_, model.groups_))
    turns = np.empty(len(order))
    turns[order] = np.arange(len(order)) - np.searchsorted(
        model.groups_[order], model.groups_[order]
    )
    turns[by_outlier_score(model)[:200]] = turns[questions] = -1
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
