"""What a command prints."""

import json
import sys
import textwrap
import time
import unicodedata
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import tbtlrr_native as tb

from .._answers import names_given
from .._estimators import next_step, sure_share, taught_of, weakness
from .._io import ImageSet


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def summarise(
    data: ImageSet, started: float, labels: Any = None, model: Any = None
) -> dict[str, Any]:
    summary: dict[str, Any] = {"n_images": len(data.images), "image_shape": data.images.shape[1:]}
    if model is not None:
        count = int(model.labels_.max()) + 1
        sizes = np.bincount(labels[labels >= 0], minlength=count).tolist()
        summary |= {"method": type(model).__name__, "n_clusters": count, "cluster_sizes": sizes}
        summary |= {name: getattr(model, f"{name}_", None) for name in ("backbone", "separation")}
        summary["cluster_names"] = model.cluster_names_.tolist()
        summary["strangers"] = int(np.sum(labels < 0))
        summary["settings"] = {
            name: getattr(model, f"{name}_", None) for name in ("lam", "beta", "tube_axis")
        }
        summary["answers"] = len(names_given(taught_of(model).ledger)[0])
        summary["plausible_counts"] = getattr(model, "plausible_counts_", [count])
        summary["word_agreement"] = getattr(model, "word_agreement_", None)
        summary["warning"] = weakness(model)
        if labels is model.labels_:
            data = replace(data, notes=[*data.notes, *model.notes_])
            summary |= {"sure_share": sure_share(model), "next_step": next_step(model)}
            summary["estimated_error"] = model.estimated_error_
            summary["near_copies"] = int(np.sum(model.duplicate_of_ != np.arange(len(labels))))
        summary["scores"] = None if data.labels is None else tb.metrics.scores(data.labels, labels)
    seconds = round(time.perf_counter() - started, 3)
    return summary | {"seconds": seconds, "notes": data.notes, "skipped": data.skipped}


def facts_of(summary: dict[str, Any]) -> dict[str, str]:
    facts = {"Images": f"{summary['n_images']:,}"}
    if "method" in summary:
        facts |= {"Clusters": str(summary["n_clusters"]), "Method": summary["method"]}
    if others := summary.get("plausible_counts", [])[1:]:
        facts["Also plausible"] = ", ".join(map(str, others))
    if summary.get("near_copies"):
        facts["Near-copies"] = f"{summary['near_copies']:,}"
    if summary.get("strangers"):
        facts["Strangers"] = f"{summary['strangers']:,}"
    if summary.get("answers"):
        facts["Answers"] = f"{summary['answers']:,}" + (
            ", which the scores use" if summary["scores"] else ""
        )
    if models := summary.get("models"):
        facts["Layout"] = ", ".join(sorted({model["layout"] for model in models}))
        for title, key, form in (
            ("Noise", "noise_level", ".3g"),
            ("Damaged", "damaged_share", ".1%"),
        ):
            ends = (format(end(model[key] for model in models), form) for end in (min, max))
            facts[title] = " to ".join(dict.fromkeys(ends))
    if summary.get("backbone"):
        facts["Backbone"] = summary["backbone"]
    facts |= {name: f"{100 * value:.1f}" for name, value in (summary.get("scores") or {}).items()}
    return facts | {"Seconds": f"{summary['seconds']:.1f}"}


def aligned(rows: Iterable[Sequence[str]], indent: str = "") -> list[str]:
    """Lines whose cells start in the same columns."""
    table = [[printable(cell) for cell in row] for row in rows]
    widths = [max(8, *map(_width, column)) + 1 for column in zip(*table, strict=True)]
    padded = ([c + " " * (w - _width(c)) for c, w in zip(r, widths, strict=True)] for r in table)
    return [indent + "".join(cells).rstrip() for cells in padded]


def printable(text: str) -> str:
    """A file's name may hold a line break, or a terminal's control codes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _width(text: str) -> int:
    """In a terminal's columns."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)


def print_summary(
    args: Namespace, summary: dict[str, Any], outputs: Mapping[str, Path | None]
) -> None:
    written = {kind: str(path) for kind, path in outputs.items() if path}
    lines = aligned(facts_of(summary).items())
    if advice := summary.get("next_step"):
        where = "in the report" if args.report else "in a page that --report report.html writes"
        lines += ["", *textwrap.wrap(f"{advice} The questions are {where}.", 100)]
    if written:
        lines += ["", *aligned((f"Wrote the {kind} ", path) for kind, path in written.items())]
    print(json.dumps(summary | {"written": written}) if args.json else "\n".join(lines))
