import json
import sys
import time
from argparse import Namespace
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import tbtlrr_native as tb

from .._estimators import fitted_scaling, weakness
from .._files import ImageSet, Request, open_images, shape_text
from .._images import Pictures, import_dask, overall_range, pixels_of
from .._pipeline import Assignment
from .._support import Staged, thread_count
from . import writers

_READING = (
    "size", "variable", "labels", "sample_axis", "shape", "order", "encoding", "decimal",
    "skip_unreadable",
)  # fmt: skip


class Outputs(ExitStack):
    """Reserves each output before the work, and puts them all in place after it."""

    def __init__(self, *inputs: Path) -> None:
        super().__init__()
        self._inputs = [path.resolve() for path in inputs]
        self._staged: list[Staged] = []

    def reserve(self, target: Path, *, folder: bool = False) -> Path:
        place = target.resolve()
        if place in self._inputs or (folder and set(self._inputs) & set(place.parents)):
            raise ValueError(f"cannot write {target}: that would change the input")
        for other in (staged.target for staged in self._staged):
            if other == place or other in place.parents or place in other.parents:
                raise ValueError(f"cannot write {target}: it overlaps another output, {other}")
        self._staged.append(self.enter_context(Staged(target, folder=folder)))
        return self._staged[-1].path

    def commit(self) -> None:
        for staged in self._staged:
            staged.commit()


def _tell(message: str) -> None:
    print(message, file=sys.stderr)


def _read(args: Namespace, **defaults: Any) -> ImageSet:
    """Pictures stay in their files."""
    options = {name: getattr(args, name) for name in _READING}
    options |= {name: value for name, value in defaults.items() if options[name] is None}
    request = Request(
        args.input, verbose=sys.stderr.isatty(), threads=thread_count(args.jobs), **options
    )
    data = open_images(request, lazy=getattr(args, "scheduler", None) is not None)
    _tell(f"Read {len(data.images):,} images of {shape_text(data.images.shape[1:])}.")
    for note in data.notes:
        _tell(note)
    for name, reason in data.skipped.items():
        _tell(f"Skipped {name}: {reason}")
    return data


def _workers(args: Namespace) -> AbstractContextManager[Any]:
    if args.scheduler is None:
        return nullcontext()
    client: AbstractContextManager[Any] = import_dask().distributed.Client(args.scheduler)
    return client


def _estimator(args: Namespace) -> Any:
    kind = tb.AutoTBTLRR if args.method == "auto" else getattr(tb, args.method.upper())
    model = kind(
        args.clusters, random_state=args.seed, n_jobs=args.jobs, verbose=sys.stderr.isatty()
    )
    if args.method != "auto" and (args.clusters == "auto" or args.scheduler):
        raise ValueError("-k auto and --scheduler need --method auto")
    given = {name: getattr(args, name) for name in ("lam", "beta", "power", "backbone")}
    for name, value in (given | {"cache": False if args.no_cache else None}).items():
        if value is not None:
            if name not in model.get_params():
                flag = "no-cache" if name == "cache" else name
                raise ValueError(f"--{flag} does not apply to --method {args.method}")
            model.set_params(**{name: None if value == "none" else value})
    return model


def _summarise(
    data: ImageSet, started: float, labels: Any = None, model: Any = None
) -> dict[str, Any]:
    summary: dict[str, Any] = {"n_images": len(data.images), "image_shape": data.images.shape[1:]}
    if model is not None:
        count = int(model.labels_.max()) + 1
        sizes = np.bincount(labels, minlength=count).tolist()
        summary |= {"method": type(model).__name__, "n_clusters": count, "cluster_sizes": sizes}
        summary |= {name: getattr(model, f"{name}_", None) for name in ("backbone", "separation")}
        summary["warning"] = weakness(model)
        summary["scores"] = None if data.labels is None else tb.metrics.scores(data.labels, labels)
    seconds = round(time.perf_counter() - started, 3)
    return summary | {"seconds": seconds, "notes": data.notes, "skipped": data.skipped}


def _facts(summary: dict[str, Any]) -> dict[str, str]:
    facts = {"Images": f"{summary['n_images']:,}"}
    if "method" in summary:
        facts |= {"Clusters": str(summary["n_clusters"]), "Method": summary["method"]}
    if summary.get("backbone"):
        facts["Backbone"] = summary["backbone"]
    if summary.get("separation") is not None:
        facts["Separation"] = f"{summary['separation']:.2f}"
    facts |= {name: f"{100 * value:.1f}" for name, value in (summary.get("scores") or {}).items()}
    return facts | {"Seconds": f"{summary['seconds']:.1f}"}


def _print(args: Namespace, summary: dict[str, Any]) -> None:
    lines = (f"{name:8} {value}" for name, value in _facts(summary).items())
    print(json.dumps(summary) if args.json else "\n".join(lines))


def cluster(args: Namespace) -> None:
    started, model = time.perf_counter(), _estimator(args)
    with Outputs(*args.input) as outputs, _workers(args):
        table = outputs.reserve(args.output)
        report, saved = (path and outputs.reserve(path) for path in (args.report, args.model))
        export = args.export and outputs.reserve(args.export, folder=True)
        data = _read(args)
        if export:
            writers.require_pictures(data, "--export")
        model.fit(data.images)
        summary = _summarise(data, started, model.labels_, model)
        found = Assignment(model.labels_, model.confidence_, model.outlier_score_)
        writers.write_labels(table, data, found)
        if report:
            from .._report import render  # Matplotlib is slow to import.

            page = render(model, data, args.input[0].resolve().name, _facts(summary))
            report.write_text(page, encoding="utf-8", errors="backslashreplace")
        if saved:
            tb.save_model(model, saved)
        if export:
            writers.export_clusters(export, data, found.labels)
        outputs.commit()
    _print(args, summary)


def predict(args: Namespace) -> None:
    started = time.perf_counter()
    with Outputs(*args.input, args.model) as outputs, _workers(args):
        table = outputs.reserve(args.output)
        export = args.export and outputs.reserve(args.export, folder=True)
        model = tb.load_model(
            args.model, backbone=None if args.backbone == "auto" else args.backbone
        )
        model.set_params(n_jobs=args.jobs, verbose=sys.stderr.isatty())
        if args.no_cache and "cache" in model.get_params():
            model.set_params(cache=False)
        shape = model.image_shape_
        data = _read(args, **({"size": shape[:2]} if shape[1:] else {"shape": "table"}))
        if export:
            writers.require_pictures(data, "--export")
        found = model.assign(_like_fitted(data.images, model))
        writers.write_labels(table, data, found)
        if export:
            writers.export_clusters(export, data, found.labels)
        outputs.commit()
    _print(args, _summarise(data, started, found.labels, model))


def _like_fitted(images: Any, model: Any) -> Any:
    """Brings the bit depth and the channels to those that the model was fitted on."""
    shape, fitted = model.image_shape_, np.dtype(model.image_dtype_)
    if len(shape) == 1 or isinstance(images, Pictures):
        return images
    if images.ndim == 2 and images.shape[1] == np.prod(shape):
        raise ValueError(f"these rows may be flattened images: give --shape {shape_text(shape)}")
    if {images.dtype.name, fitted.name} == {"uint8", "uint16"}:
        _tell(f"Converted from {images.dtype} to the model's {fitted}.")
        images = images * np.float32(np.iinfo(fitted).max / np.iinfo(images.dtype).max)
    if images.shape[3:] == (3,) and not shape[2:]:
        _tell("Converted to grey, as the model's images were.")
        images = images @ np.array([0.299, 0.587, 0.114], np.float32)
    elif images.ndim == 3 and shape[2:]:
        images = np.broadcast_to(images[..., None], (*images.shape, shape[2]))
    scaling, (low, high) = fitted_scaling(model), overall_range(images)
    if not 0.02 < (high - low) / (scaling.high - scaling.low or 1) < 4:
        _tell(
            f"warning: these values run from {low:g} to {high:g}, but the model's ran from "
            f"{scaling.low:g} to {scaling.high:g}. Are they on the same scale?"
        )
    return images


def denoise(args: Namespace) -> None:
    started = time.perf_counter()
    suffix = args.output.suffix.lower()
    with Outputs(*args.input) as outputs:
        target = outputs.reserve(args.output, folder=suffix not in writers.ARRAY_SUFFIXES)
        data = _read(args)
        if suffix not in (".npy", ".npz", ".mat"):
            writers.require_pictures(data, "this kind of output")
        model = tb.TRPCA(lam=args.lam, n_jobs=args.jobs, verbose=sys.stderr.isatty())
        data = replace(data, images=pixels_of(data.images, thread_count(args.jobs)))
        clean = model.fit_transform(data.images).clip(data.images.min(), data.images.max())
        clean = clean if data.images.dtype.kind == "f" else clean.round()
        writers.write_images(target, suffix, replace(data, images=clean.astype(data.images.dtype)))
        outputs.commit()
    _print(args, _summarise(data, started))


def demo(args: Namespace) -> None:
    from sklearn.datasets import load_digits

    started, digits = time.perf_counter(), load_digits()
    _tell("Clustering scikit-learn's handwritten digits. Their labels are used only for scoring.")
    model = tb.AutoTBTLRR(10, random_state=0, n_jobs=args.jobs, verbose=sys.stderr.isatty())
    labels = model.fit_predict(digits.images)
    _print(args, _summarise(ImageSet(digits.images, digits.target, []), started, labels, model))
