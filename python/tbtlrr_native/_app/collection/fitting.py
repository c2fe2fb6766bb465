"""The model of a collection's pictures: the stored one, that with a few more, or a new fit."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from ... import AutoTBTLRR
from ..._auto.backbone import BEST
from ..._estimators import SeparationWarning
from ..._store import State, load_model, set_aside, write_model
from .extension import MOST_ADDED, extend
from .options import Options
from .originals import Originals


def model_for(state: State, originals: Originals, options: Options, notes: list[str]) -> Any:
    """Its `image_names_` are the pictures' keys, by which any model is matched to a state."""
    keys = originals.usable_keys(state)
    if not keys:
        raise ValueError(f"every picture's copy has been deleted from {state.root}")
    model = None if options.regroups or options.refits else _stored(state, notes)
    if model is not None and options.classes and model.backbone_ != BEST:
        model = None  # It is from a run that tried another backbone, and failed.
    known = [] if model is None else model.image_names_.tolist()
    state.settings.setdefault("fitted", len(known))
    if set(known) != set(keys):
        order = list(dict.fromkeys([*known, *keys]))
        has_few_more = len(order) == len(keys) <= (1 + MOST_ADDED) * state.settings["fitted"]
        if not (model and has_few_more and _is_extended(model, order, state, originals, options)):
            model, order = _fitted(keys, state, originals, options), keys
            state.settings["count"], state.settings["fitted"] = model.n_clusters_, len(keys)
        model.image_names_ = np.array(order)
        if not state.dry_run:
            write_model(model, state.model_file, compresses=False)  # That would take longest.
    assert model is not None
    state.settings.setdefault("count", model.n_clusters_)
    return model


def _stored(state: State, notes: list[str]) -> Any:
    """A lost model costs only another fit."""
    try:
        model = load_model(state.model_file)
    except (FileNotFoundError, ValueError) as error:
        if state.settings.get("count"):
            notes.append(f"The stored model could not be read, and was fitted again: {error}")
        if state.model_file.exists() and not state.dry_run:
            set_aside(state.model_file)
        return None
    return model if isinstance(model, AutoTBTLRR) and model.image_names_ is not None else None


def _is_extended(
    model: Any, keys: list[str], state: State, originals: Originals, options: Options
) -> bool:
    model.set_params(cache=options.estimator["cache"])
    with suppress(
        ValueError, OSError, ImportError
    ):  # Its backbone has moved; or a fit will say why.
        return extend(model, originals.images_of(keys, state).images, options.request.threads)
    return False


def _fitted(keys: list[str], state: State, originals: Originals, options: Options) -> AutoTBTLRR:
    classes = {state.pictures[key].belongs_in for key in keys} - {None}
    count = options.known_classes if options.is_counted_by_labels else options.clusters
    if count == "auto" and options.classes:
        count = min(len(options.classes), len(keys))
    if classes and not options.regroups:
        count = min(len(classes) + 1, len(keys))  # With room for a new kind.
    with warnings.catch_warnings():
        if classes or options.known_classes or options.classes:  # That cut is not what is shown.
            warnings.simplefilter("ignore", SeparationWarning)
        return AutoTBTLRR(count, **options.estimator).fit(originals.images_of(keys, state).images)
