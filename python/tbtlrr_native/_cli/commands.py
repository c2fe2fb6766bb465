import sys
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, TypeVar

import numpy as np

import tbtlrr_native as tb

from .._answers import Answer, in_one_spelling
from .._app.export import export_clusters
from .._auto.pipeline import Assignment
from .._base import Pictures, import_dask, thread_count
from .._estimators import taught_of, teach
from .._io import (
    ImageSet,
    NameFinder,
    UnreadableError,
    common_folder,
    matched_columns,
    require_own_files,
    require_pictures,
    shape_text,
)
from . import writers
from .answers import read_answers
from .outputs import Outputs
from .reading import read_images
from .rerun_command import command_with_answers
from .summary import facts_of, print_summary, summarise, tell

_T = TypeVar("_T")
_SETTINGS = ("lam", "beta", "power", "tube_axis")


def _workers(args: Namespace) -> AbstractContextManager[Any]:
    if args.scheduler is None:
        return nullcontext()
    client: AbstractContextManager[Any] = import_dask().distributed.Client(args.scheduler)
    return client


def untuned(method: str, n_clusters: int | str, **options: Any) -> Any:
    """The method of that name, with "auto" for all of its settings."""
    kind = tb.AutoTBTLRR if method == "auto" else getattr(tb, method.upper())
    model = kind(n_clusters, **options)
    return model.set_params(**{name: "auto" for name in _SETTINGS if name in model.get_params()})


def _estimator(args: Namespace) -> Any:
    if args.method != "auto" and (args.clusters == "auto" or args.scheduler):
        raise ValueError("this method needs -k with a number, and cannot use --scheduler")
    options = {"random_state": args.seed, "n_jobs": args.jobs, "verbose": sys.stderr.isatty()}
    model = untuned(args.method, args.clusters, **options)
    given = {name: getattr(args, name) for name in (*_SETTINGS, "backbone", "backbone_size")}
    given |= {"classes": args.classes or None, "cache": False if args.no_cache else None}
    for name, value in given.items():
        if value is not None:
            if name not in model.get_params():
                flag = "no-cache" if name == "cache" else name.replace("_", "-")
                raise ValueError(f"--{flag} does not apply to --method {args.method}")
            model.set_params(**{name: None if value == "none" else value})
    return model


def _check_link(args: Namespace) -> None:
    if args.link and not args.export:
        raise ValueError("--link needs --export")


def _check_export(args: Namespace, data: ImageSet) -> None:
    if args.export:
        require_pictures(data, "--export")
    if args.link:
        require_own_files(data)


def _until_readable(
    args: Namespace, read: Callable[[], ImageSet], work: Callable[[ImageSet], _T]
) -> tuple[ImageSet, _T]:
    """Under --skip-unreadable, a picture that vanishes or changes during the work costs a restart,
    in which the backbone's vectors come from the cache."""
    failed = set()
    while True:
        data = read()
        try:
            return data, work(data)
        except UnreadableError as error:
            if not getattr(args, "skip_unreadable", False) or error.name in failed:
                raise
            failed.add(error.name)
            tell(f"Starting again, because {error.name} can no longer be read: {error.reason}")


def _cluster(args: Namespace, model: Any, read: Callable[[], ImageSet], title: str) -> None:
    started = time.perf_counter()
    _check_link(args)
    with Outputs(*args.input, *args.answers or ()) as outputs, _workers(args):
        table, report, saved = (
            path and outputs.reserve(path) for path in (args.output, args.report, args.model)
        )
        export = args.export and outputs.reserve(args.export, folder=True)

        def fit(data: ImageSet) -> list[Answer]:
            _check_export(args, data)
            answers = read_answers(args, data)
            NameFinder(data.names).indices(args.not_a_copy, "the input")  # Before the work.
            model.fit(data.images).column_names_ = data.columns
            model.image_names_ = np.array(data.names, object)
            return answers

        data, answers = _until_readable(args, read, fit)
        fitted_count = taught_of(model).sorting.n_clusters
        if args.recut is not None:
            model.recut(args.recut)
        if args.not_a_copy:
            model.not_a_copy(args.not_a_copy)
        if answers:
            teach(model, in_one_spelling(answers, taught_of(model).known_names))
        summary, failure = summarise(data, started, model.labels_, model), None
        if table:
            found = Assignment(model.labels_, model.confidence_, model.outlier_score_)
            writers.write_labels(table, data, found, model.cluster_names_, model.duplicate_of_)
        if saved:
            tb.save_model(model, saved)
        if export:
            export_clusters(export, data, model.labels_, model.cluster_names_, args.link)
        if report:
            try:
                from .._app.report import Page, Run

                command = command_with_answers(args, exports=data.images.ndim > 2)
                recut = f"{command} --recut ", ""
                run = Run(args.report, fitted_count, command, recut, thread_count(args.jobs))
                report.write_bytes(Page(model, data, title, facts_of(summary), run).html())
            except Exception as error:  # Whatever it is, it must not cost the user the labels.
                outputs.abandon(report)
                failure = f"could not draw the report ({type(error).__name__}: {error})"
        outputs.commit()
    written = {"labels": args.output, "model": args.model, "folders": args.export}
    print_summary(args, summary, written | {"report": None if failure else args.report})
    if failure:
        raise ValueError(f"{failure}. The other outputs were written")


def cluster(args: Namespace) -> None:
    places = [path.resolve() for path in args.input]
    title = (places[0] if len(places) == 1 else common_folder(places)).name
    _cluster(args, _estimator(args), partial(read_images, args), title)


def predict(args: Namespace) -> None:
    started = time.perf_counter()
    _check_link(args)
    with Outputs(*args.input, args.model) as outputs, _workers(args):
        table = outputs.reserve(args.output)
        export = args.export and outputs.reserve(args.export, folder=True)
        model = tb.load_model(
            args.model, backbone=None if args.backbone == "auto" else args.backbone
        )
        if isinstance(model, tb.AutoTRPCA):
            raise ValueError(f"{args.model} holds an AutoTRPCA, which recovers and does not label")
        model.set_params(n_jobs=args.jobs, verbose=sys.stderr.isatty())
        if args.backbone_size:
            raise ValueError("--backbone-size does not apply to predict: the model has its own")
        if args.no_cache and "cache" in model.get_params():
            model.set_params(cache=False)
        shape = model.image_shape_
        read = partial(
            read_images, args, **({"size": shape[:2]} if shape[1:] else {"shape": "table"})
        )

        def assign(data: ImageSet) -> Assignment:
            _check_export(args, data)
            matched = matched_columns(data, model.column_names_, "the input", "the model")
            for note in matched.notes[len(data.notes) :]:
                tell(note)
            images = _like_fitted(matched.images, model)
            found: Assignment = model.assign(images, strangers=args.strangers)
            return found

        data, found = _until_readable(args, read, assign)
        writers.write_labels(table, data, found, model.cluster_names_)
        if export:
            export_clusters(export, data, found.labels, model.cluster_names_, args.link)
        outputs.commit()
    summary = summarise(data, started, found.labels, model)
    print_summary(args, summary, {"labels": args.output, "folders": args.export})


def _like_fitted(images: Any, model: Any) -> Any:
    """Brings the bit depth and the channels to those that the model was fitted on."""
    shape, fitted = model.image_shape_, np.dtype(model.image_dtype_)
    if len(shape) == 1 or isinstance(images, Pictures):
        return images
    if images.ndim == 2 and images.shape[1] == np.prod(shape):
        raise ValueError(f"these rows may be flattened images: give --shape {shape_text(shape)}")
    if {images.dtype.name, fitted.name} == {"uint8", "uint16"}:
        tell(f"Converted from {images.dtype} to the model's {fitted}.")
        images = images * np.float32(np.iinfo(fitted).max / np.iinfo(images.dtype).max)
    if images.shape[3:] == (3,) and not shape[2:]:
        tell("Converted to grey, as the model's images were.")
        images = images @ np.array([0.299, 0.587, 0.114], np.float32)
    elif images.ndim == 3 and shape[2:]:
        images = np.broadcast_to(images[..., None], (*images.shape, shape[2]))
    return images


def demo(args: Namespace) -> None:
    from sklearn.datasets import load_digits

    digits = load_digits()
    tell("Clustering scikit-learn's handwritten digits. Their labels are used only for scoring.")
    data = ImageSet(digits.images, digits.target, [f"digit {i}" for i in range(len(digits.target))])
    model = tb.AutoTBTLRR(10, random_state=0, n_jobs=args.jobs, verbose=sys.stderr.isatty())
    args = Namespace(**vars(args), input=(), model=None, scheduler=None, link=False)
    _cluster(args, model, lambda: data, "scikit-learn's digits")
    if not args.report:
        last = "To see and name the clusters in a browser: tbtlrr demo --report report.html"
        print(last, file=sys.stderr if args.json else sys.stdout)
