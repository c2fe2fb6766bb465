"""Decides which variable holds the images, which the labels, and which the names."""

import re
from itertools import islice

import numpy as np

from ..._base import Array
from ..headings import LABEL_NAMES, NOT_LABELS
from ..image_set import Request, UnreadableError, shape_text
from .variables import Variables

_IMAGE_NAMES = {
    "images", "image", "img", "imgs", "fea", "x", "data", "faces",
    "embeddings", "embedding", "emb", "features", "feats", "vectors",
}  # fmt: skip
_NAME_VARIABLES = ("names", "filenames", "file_names", "files", "paths")


def _listing(arrays: dict[str, Array]) -> str:
    shown = [f"'{name}' ({shape_text(array.shape)})" for name, array in arrays.items()]
    return ", ".join(shown[:12]) + (", ..." if shown[12:] else "") or "nothing"


def _short(name: str) -> str:
    return name.rsplit(".", 1)[-1].lower()


def image_variable(variables: Variables, request: Request) -> str:
    numeric = {n: a for n, a in variables.arrays.items() if a.dtype.kind in "biuf"}
    usable = {n: a for n, a in numeric.items() if 2 <= a.ndim <= 4 and a.size > 0}
    if request.variable in usable:
        return str(request.variable)
    for name, array in variables.arrays.items():
        is_wanted = name == request.variable or (
            request.variable is None
            and array.size > max((a.size for a in usable.values()), default=0)
        )
        if array.dtype.kind == "c" and array.ndim >= 2 and is_wanted:
            remedy = "Save their magnitudes (numpy.abs), or their two parts as channels"
            raise request.error(
                f"the values of '{name}' are complex. {remedy}", "variable" * bool(usable)
            )
    too_large = UnreadableError(
        request.path, " ".join(f"'{n}': {why}" for n, why in islice(variables.too_large.items(), 1))
    )
    if variables.too_large and not usable:
        raise too_large
    if request.variable is not None or not usable:
        wanted = "no variable holds" if request.variable is None else f"'{request.variable}' is not"
        found = " ".join([f"it has {_listing(variables.arrays)}.", *variables.notes])[:-1]
        raise request.error(f"{wanted} a numeric array of 2 to 4 axes; {found}")
    largest = max(array.size for array in usable.values())
    large = {n: a for n, a in usable.items() if a.size > largest / 50 and as_labels(a).ndim > 1}
    known = [name for name in large if _short(name) in _IMAGE_NAMES]
    if len(known) > 1:  # Pictures are wanted before what was computed from them.
        known = [name for name in known if usable[name].ndim > 2] or known
    if variables.too_large and not known:
        raise too_large
    is_vague = len(known) == 1 and _short(known[0]) in ("x", "data")
    dwarfed = is_vague and usable[known[0]].size < largest / 4
    if len(large) > 1 and (len(known) != 1 or dwarfed):
        raise request.error(f"the images could be any of {_listing(large)}", "variable")
    return known[0] if known else max(large or usable, key=lambda name: usable[name].size)


def as_labels(array: Array) -> Array:
    """A vector, if `array` is one or is one-hot. Whole numbers become integers."""
    array = array.ravel() if array.size == max(array.shape, default=1) else array
    if array.dtype.kind in "SU":
        return np.char.strip(
            np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array
        )
    if array.dtype.kind not in "biuf":
        return array
    if array.ndim == 2:
        rows = array if len(array) >= array.shape[1] else array.T
        if np.isin(rows[:50], (0, 1)).all() and (rows.sum(axis=1) == 1).all():
            return np.asarray(rows.argmax(axis=1))
    whole = array.ndim == 1 and bool(
        np.all((np.abs(array) < 2**53) & (array == np.floor(array + 0.0)))
    )
    return array.astype(np.int64) if whole else array


def label_variable(variables: Variables, images: str, request: Request) -> str | None:
    if request.labels == "none":
        return None
    others = {name: as_labels(a) for name, a in variables.arrays.items() if name != images}
    vectors = {n: v for n, v in others.items() if v.ndim == 1 and v.dtype.kind in "iU"}
    if request.labels is not None:
        if request.labels not in vectors:
            problem = f"'{request.labels}' is not among the possible labels: {_listing(vectors)}"
            raise request.error(problem, "labels")
        return request.labels
    shape = variables.arrays[images].shape

    def lists_classes(vector: Array) -> bool:
        """Each value stands once, so its length is no evidence of which axis counts the images."""
        is_counted = len(vector) == shape[0] or (variables.matlab and vector.dtype.kind == "i")
        return len(np.unique(vector)) == len(vector) and not is_counted

    vectors = {name: vector for name, vector in vectors.items() if not lists_classes(vector)}
    fitting = {name: vector for name, vector in vectors.items() if len(vector) in shape}
    known = {name: vector for name, vector in fitting.items() if _short(name) in LABEL_NAMES}
    if {"x", "y"} <= {_short(name) for name in fitting}:  # Coordinates.
        fitting = {name: v for name, v in fitting.items() if _short(name) not in ("x", "y")}
        known = {name: v for name, v in known.items() if name in fitting}
    # y_train goes with x_train.
    part = set(re.findall("train|test|val", images.lower()))
    partners = {
        n: v
        for n, v in fitting.items()
        if part
        and part == set(re.findall("train|test|val", n.lower()))
        and re.sub(r"train|test|val|[^a-z]", "", _short(n)) in LABEL_NAMES
    }
    repeating = {n: v for n, v in fitting.items() if 2 <= len(np.unique(v)) <= len(v) / 2}
    plausible = {n: v for n, v in repeating.items() if not NOT_LABELS.search(_short(n))}
    found = partners or known or plausible
    first = next(iter(found.values()), np.empty(0))
    if not all(np.array_equal(first, vector) for vector in found.values()):
        raise request.error(f"the labels could be any of {_listing(found)}, or none", "labels")
    # Labels of the wrong length are returned too, to be reported and not silently dropped.
    plainly_named = (name for name in vectors if _short(name) in ("labels", "label", "gnd"))
    return next(iter(found), None) or next(plainly_named, None)


def stored_names(variables: Variables, count: int, labels: str | None) -> list[str]:
    for name, array in variables.arrays.items():
        if _short(name) in _NAME_VARIABLES and name != labels:
            names = as_labels(array)
            if names.dtype.kind == "U" and names.shape == (count,):
                return list(names.tolist())
    return [str(index) for index in range(count)]
