"""tbtlrr denoise."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import tbtlrr_native as tb

from .._base import Array, Pictures, Progress, Stack, pixels_of, thread_count
from .._io import RESIZED, ImageSet, require_pictures
from . import writers
from .outputs import Outputs
from .reading import describe, open_arguments
from .summary import facts_of, print_summary, summarise, tell

_SHOWN = 8  # Images in the report.


@dataclass(frozen=True)
class _Run:
    indices: Array
    given: Array
    low_rank: Array
    sparse: Array

    def in_given_type(self, values: Array) -> Array:
        is_whole = self.given.dtype.kind != "f"
        return (values.round() if is_whole else values).astype(self.given.dtype)


def _by_trpca(args: Namespace, images: Stack) -> Iterator[_Run]:
    given = pixels_of(images, thread_count(args.jobs))
    model = tb.TRPCA(lam=args.lam, n_jobs=args.jobs, verbose=sys.stderr.isatty()).fit(given)
    low_rank = model.low_rank_.clip(given.min(), given.max())
    yield _Run(np.arange(len(given)), given, low_rank, model.sparse_)


def _by_auto_trpca(
    args: Namespace, groups: list[tuple[Array, Any]], models: list[dict[str, Any]]
) -> Iterator[_Run]:
    """Each group of one form has a model, which is described in `models`."""
    is_shown = sys.stderr.isatty()
    with Progress(is_shown) as progress:
        progress.stage("denoising", sum(len(indices) for indices, _ in groups), " images")
        for indices, images in groups:
            model = tb.AutoTRPCA(layout=args.layout or "auto", n_jobs=args.jobs)
            model.set_params(verbose=is_shown and len(groups) == 1).fit(images)
            model.set_params(verbose=False)
            if len(groups) == 1:
                tell(" ".join(model.notes_))
            found = {
                name: getattr(model, f"{name}_")
                for name in ("layout", "noise_level", "damaged_share")
            }
            models.append({"n_images": len(images), **found})
            if not isinstance(images, Pictures):
                yield _Run(indices, images, model.low_rank_, model.sparse_)
                continue
            for run in model._model.runs(images.shape):
                given = pixels_of(images[run], thread_count(args.jobs))
                yield _Run(indices[run], given, *model.decompose(given)[:2])
                progress.step(len(run))


class _Output:
    """A folder is written as the runs come. A file needs them all."""

    def __init__(self, outputs: Outputs, path: Path, data: ImageSet) -> None:
        self._suffix, self._data = path.suffix.lower(), data
        self.is_array = self._suffix in (".npy", ".npz", ".mat")
        if not self.is_array:
            require_pictures(data, "this kind of output")
        self.is_folder = _is_folder(path, data)
        self._place = outputs.reserve(path, folder=self.is_folder)
        self._runs: list[Array] = []

    def add(self, indices: Array, images: Array) -> None:
        if not self.is_folder:
            self._runs.append(images)
            return
        names = [self._data.names[index] for index in indices]
        writers.write_folder(self._place, names, images, isinstance(self._data.images, Pictures))

    def finish(self) -> None:
        if not self.is_folder:
            data = replace(self._data, images=np.concatenate(self._runs))
            writers.write_file(self._place, self._suffix, data)


def _is_folder(path: Path, data: ImageSet) -> bool:
    is_picture = path.suffix.lower() == ".png" and len(data.images) == 1
    return not is_picture and path.suffix.lower() not in writers.ARRAY_SUFFIXES


def _read(args: Namespace) -> tuple[ImageSet, list[tuple[Array, Any]]]:
    """The input, and its groups of one form. One file can hold only one form."""
    data = open_arguments(args, own_size=args.lam is None)
    images: Any = data.images
    are_folders = all(_is_folder(path, data) for path in (args.output, args.sparse) if path)
    if isinstance(images, Pictures) and are_folders and args.lam is None and not args.size:
        files: Any = images
        if len(groups := files.by_form()) > 1:
            notes = [note for note in data.notes if not note.startswith(RESIZED)]
            return describe(replace(data, notes=notes), f"{len(groups):,} sizes or kinds"), groups
    return describe(data), [(np.arange(len(images)), images)]


def denoise(args: Namespace) -> None:
    started = time.perf_counter()
    if args.lam is not None and args.layout:
        raise ValueError("--layout does not apply to TRPCA, which --lam chooses")
    data, groups = _read(args)
    if args.report:
        require_pictures(data, "--report")
    models: list[dict[str, Any]] = []
    shown, examples = np.linspace(0, len(data.images) - 1, _SHOWN).astype(int), []
    with Outputs(*args.input) as outputs:
        clean = _Output(outputs, args.output, data)
        sparse = args.sparse and _Output(outputs, args.sparse, data)
        report = args.report and outputs.reserve(args.report)
        is_auto = args.lam is None
        for run in (
            _by_auto_trpca(args, groups, models) if is_auto else _by_trpca(args, data.images)
        ):
            clean.add(run.indices, run.in_given_type(run.low_rank))
            if sparse and sparse.is_array:
                sparse.add(run.indices, run.sparse)
            elif sparse:  # A picture's values have no sign.
                sparse.add(run.indices, run.in_given_type(np.abs(run.sparse)))
            for i in np.flatnonzero(np.isin(run.indices, shown)) if report else ():
                examples.append((data.names[run.indices[i]], run.given[i], run.low_rank[i]))
        for output in filter(None, (clean, sparse)):
            output.finish()
        summary = summarise(data, started) | {"models": models}
        if report:
            from .._app.report import before_and_after

            report.write_text(before_and_after(examples, facts_of(summary)), "utf-8", "replace")
        outputs.commit()
    written = {"images": args.output, "sparse part": args.sparse, "report": args.report}
    print_summary(args, summary, written)
