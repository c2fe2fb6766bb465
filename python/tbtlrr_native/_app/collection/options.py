"""The options of a sorted folder, which need be given only once."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._answers import backbone_for_words, checked_classes
from ..._io import Request
from ..._store import State
from .inputs import beside, way_to

# The options that the model depends on, with their defaults. A new value is tried by a fit at once.
_OF_THE_FIT = {"backbone": "auto", "seed": 0} | dict.fromkeys(
    ("backbone_size", "size", "shape", "order", "variable", "sample_axis")
)


@dataclass(frozen=True)
class Options:
    request: Request
    clusters: int | str = "auto"
    regroups: bool = False  # Whether `clusters` differs from the last run's.
    link: bool = False
    estimator: Mapping[str, Any] = field(default_factory=dict)  # For AutoTBTLRR.
    refits: bool = False  # Whether the stored model was fitted under other options.
    unsure: bool = False  # Whether doubtful pictures wait in a folder of their own.
    unsure_changed: bool = False
    classes: tuple[str, ...] = ()  # The words from which pictures are named.
    classes_changed: bool = False
    known_classes: int = 0  # In the labelled inputs. They set the first count.

    @property
    def is_counted_by_labels(self) -> bool:
        return self.clusters == "auto" and self.known_classes > 1


def remembered_options(
    state: State, inputs: tuple[Path, ...], given: Mapping[str, Any], threads: int, verbose: bool
) -> Options:
    """`given` replaces what was stored; None in it leaves that. The state is not saved here."""
    before = _resolved(state.settings.get("options", {}), state.root)
    given = {name: value for name, value in given.items() if value is not None}
    if "backbone" in given and os.path.exists(given["backbone"]):
        given["backbone"] = os.path.abspath(given["backbone"])
    options = before | _resolved(given, state.root)
    if options.get("classes"):
        checked_classes(options["classes"])
        options["backbone"] = _backbone_with_classes(given)
    backbone = options.get("backbone", "auto")
    if not os.path.isfile(backbone) and "backbone_size" in given:
        raise ValueError("--backbone-size is given, but it applies only to an ONNX file")
    if (
        "backbone" in given
        and "backbone_size" not in given
        and (backbone != before.get("backbone") or not os.path.isfile(backbone))
    ):
        options.pop("backbone_size", None)  # It belonged to the last network.
    ways = {"backbone": [way_to(Path(backbone), state.root), backbone]}
    state.settings["options"] = options | (ways if os.path.isabs(backbone) else {})

    is_later = bool(state.pictures)
    refits = any(
        options.get(name, usual) != before.get(name, usual) for name, usual in _OF_THE_FIT.items()
    )
    clusters, link = options.pop("clusters", "auto"), options.pop("link", False)
    options.pop("backbone", None)
    unsure, classes = options.pop("unsure", False), options.pop("classes", ())
    estimator = {
        "backbone": None if backbone == "none" else backbone,
        "backbone_size": options.pop("backbone_size", None),
        "cache": options.pop("cache", True),
        "random_state": options.pop("seed", 0),
        "n_jobs": threads,
        "verbose": verbose,
    }
    request = Request(inputs, labels="none", threads=threads, verbose=verbose, **options)
    regroups = is_later and clusters != before.get("clusters", "auto")
    return Options(
        request,
        clusters,
        regroups,
        link,
        estimator,
        is_later and refits,
        unsure,
        unsure != before.get("unsure", False),
        classes,
        classes != before.get("classes", ()),
    )


def _backbone_with_classes(given: Mapping[str, Any]) -> str:
    try:
        return backbone_for_words(given.get("backbone", "auto"))
    except ValueError as error:
        remedy = "" if "classes" in given else ". This folder has classes: add --classes none"
        raise ValueError(f"{error}{remedy}") from None


def _resolved(options: Mapping[str, Any], root: Path) -> dict[str, Any]:
    """With tuples for lists, and a backbone's file at its own place or else beside the folder."""
    found = {name: tuple(v) if isinstance(v, list) else v for name, v in options.items()}
    if isinstance(found.get("backbone"), tuple):
        way, whole = found["backbone"]
        has_moved = not os.path.exists(whole) and beside(root, way).exists()
        found["backbone"] = str(beside(root, way)) if has_moved else whole
    return found
