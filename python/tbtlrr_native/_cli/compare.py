"""tbtlrr compare."""

import json
import sys
from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np
from sklearn.cluster import KMeans

import tbtlrr_native as tb

from .._app.comparison import SUFFIXES
from .._base import check_choice
from .commands import untuned
from .outputs import Outputs
from .reading import read_images


def _value(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"none": None, "true": True, "false": False}.get(text.lower(), text)


def _listed(assignments: list[tuple[str, list[str]]] | None) -> dict[str, list[Any]]:
    """A name that is given twice gets the values of both."""
    values: dict[str, list[Any]] = {}
    for name, texts in assignments or ():
        values.setdefault(name, []).extend(map(_value, texts))
    return values


def _grids(methods: dict[str, Any], options: dict[str, list[Any]]) -> dict[str, Any]:
    """Each method is tuned over those of the options that it has."""
    grids = {
        name: {key: values for key, values in options.items() if key in model.get_params()}
        for name, model in methods.items()
    }
    if unused := options.keys() - {key for grid in grids.values() for key in grid}:
        raise ValueError(f"--grid has {', '.join(sorted(unused))}, which none of the methods takes")
    return grids


def _methods(args: Namespace, count: int) -> dict[str, Any]:
    methods = {}
    for name in args.method or tb._METHODS:
        if name == "kmeans":
            model = KMeans(count, n_init=10)
        else:
            model = untuned(name, count, n_jobs=args.jobs)
        methods[type(model).__name__] = model
    return methods


def compare(args: Namespace) -> None:
    targets = args.output or []
    for target in targets:
        check_choice(f"the suffix of {target}", target.suffix.lower(), SUFFIXES)
        if target.suffix.lower() in (".png", ".pdf", ".svg") and not args.noise:
            raise ValueError(f"{target} would show the noise curves, so it needs --noise")
    with Outputs(*args.input) as outputs:
        reserved = [outputs.reserve(target) for target in targets]
        data = read_images(args)
        if data.labels is None:
            raise ValueError(
                "the input has no labels: use a folder for each class, or give --labels"
            )
        methods = _methods(args, args.clusters or len(np.unique(data.labels)))
        found = tb.compare(
            methods,
            data.images,
            data.labels,
            grids=_grids(methods, _listed(args.grid)),
            noise=_listed(args.noise),
            seeds=args.seeds,
            resume=args.resume,
            verbose=sys.stderr.isatty(),
        )
        for path in reserved:
            found.save(path)
        outputs.commit()
    if args.json:
        fields = "method", "noise", "level", "params", "is_tuned", "converged"
        rows = [
            {key: getattr(result, key) for key in fields}
            | {k: v.tolist() for k, v in result.scores.items()}
            for result in found.results
        ]
        print(json.dumps({"results": rows}))
    else:
        print(found.to_markdown(), end="")
