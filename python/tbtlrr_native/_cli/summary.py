"""What a command prints."""

import json
import sys
import textwrap
import time
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

import tbtlrr_native as tb

from .._estimators import fitted_sorting, next_step, sure_share, weakness
from .._files import ImageSet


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
        summary |= {
            "cluster_names": model.cluster_names_.tolist(),
            "strangers": int(np.sum(labels < 0)),
        }
        summary["settings"] = {
            name: getattr(model, f"{name}_", None) for name in ("lam", "beta", "tube_axis")
        }
        summary["answers"] = len(fitted_sorting(model).answered)
        summary["plausible_counts"] = getattr(model, "plausible_counts_", [count])
        data = (
            replace(data, notes=[*data.notes, *model.notes_]) if labels is model.labels_ else data
        )
        summary["warning"] = weakness(model)
        if labels is model.labels_:
            summary |= {"sure_share": sure_share(model), "next_step": next_step(model)}
        summary["scores"] = None if data.labels is None else tb.metrics.scores(data.labels, labels)
    seconds = round(time.perf_counter() - started, 3)
    return summary | {"seconds": seconds, "notes": data.notes, "skipped": data.skipped}


def facts_of(summary: dict[str, Any]) -> dict[str, str]:
    facts = {"Images": f"{summary['n_images']:,}"}
    if "method" in summary:
        facts |= {"Clusters": str(summary["n_clusters"]), "Method": summary["method"]}
    if others := summary.get("plausible_counts", [])[1:]:
        facts["Also plausible"] = ", ".join(map(str, others))
    if summary.get("strangers"):
        facts["Strangers"] = f"{summary['strangers']:,}"
    if summary.get("answers"):
        facts["Answers"] = f"{summary['answers']:,}" + (
            ", which the scores use" if summary["scores"] else ""
        )
    if summary.get("backbone"):
        facts["Backbone"] = summary["backbone"]
    facts |= {name: f"{100 * value:.1f}" for name, value in (summary.get("scores") or {}).items()}
    return facts | {"Seconds": f"{summary['seconds']:.1f}"}


def print_summary(args: Namespace, summary: dict[str, Any]) -> None:
    lines = [f"{name:8} {value}" for name, value in facts_of(summary).items()]
    if advice := summary.get("next_step"):
        where = "in the report" if args.report else "in a page that --report report.html writes"
        lines += ["", *textwrap.wrap(f"{advice} The questions are {where}.", 100)]
    print(json.dumps(summary) if args.json else "\n".join(lines))
