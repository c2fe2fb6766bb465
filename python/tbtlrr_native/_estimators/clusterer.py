"""What every fitted clustering estimator offers. The parts behind it load on first use."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base import (
    Array,
    Progress,
    Scaling,
    Stack,
    at_most_threads,
    check_count,
    check_number,
    from_tensor,
    thread_count,
)
from .._method import MethodFit

if TYPE_CHECKING:
    from .._answers import Audit, Name, Taught
    from .._auto.pipeline import Assignment, Predictor

_T = TypeVar("_T")
_Self = TypeVar("_Self", bound="Clusterer")
_USUAL_FALSE_ALARMS = 0.05


@dataclass
class Deferred:
    """A model's `Taught`, or what it is to be made from. Making it leaves the model as it is."""

    value: "Taught | MethodFit"

    def get(self, threads: int) -> "Taught":
        if isinstance(value := self.value, MethodFit):
            from .._answers import Taught
            from .._auto.pipeline import label_after

            with at_most_threads(threads):
                value = self.value = Taught.before_answers(label_after(value, threads))
        return value


class _FromTaught(Generic[_T]):
    """A fitted attribute that is read from the model's `Taught`."""

    def __init__(self, field: str) -> None:
        self._read: Callable[[Taught], _T] = attrgetter(field)

    def __get__(self, model: Any, _: object) -> _T:
        return cast(_T, self) if model is None else self._read(taught_of(model))


def taught_of(model: Any) -> "Taught":
    check_is_fitted(model)
    return cast(Deferred, model._taught).get(thread_count(model.n_jobs))


def scaling_of(model: Any) -> Scaling:
    return taught_of(model).predictor.preparation.scaling


def adopt(model: Any, taught: "Taught | Deferred", labels: Array | None = None) -> None:
    """Makes these the model's results. Deferred ones come with their labels."""
    for name, attribute in vars(Clusterer).items():
        if isinstance(attribute, _FromTaught):
            vars(model).pop(name, None)  # A user may have assigned to it.
    model._taught = taught if isinstance(taught, Deferred) else Deferred(taught)
    model.labels_ = model._taught.value.labels if labels is None else labels
    model.n_clusters_ = int(model.labels_.max()) + 1


def teach(model: Any, answers: Iterable[Any], n_clusters: int | None = None) -> None:
    """Adds to the model's ledger, and relabels."""
    before = taught_of(model)
    count = n_clusters or before.sorting.n_clusters
    adopt(model, before.under((*before.ledger, *answers), count, thread_count(model.n_jobs)))


def known_names(known: Any, n_images: int) -> "dict[int, Name]":
    """By image. A table's missing values, NaN and the like, stand for None."""
    if known is None:
        return {}
    if isinstance(known, str | bytes | Mapping | Set) or not isinstance(known, Iterable):
        raise TypeError(
            f"known is a {type(known).__name__}, but it must list a name or None for each image"
        )
    names = _checked_names([None if _is_missing(name) else name for name in from_tensor(known)])
    if len(names) != n_images:
        raise ValueError(f"known has {len(names):,} entries, but there are {n_images:,} images")
    return {image: name for image, name in enumerate(names) if name is not None}


def _is_missing(name: Any) -> bool:
    is_nan = isinstance(name, float | np.floating) and math.isnan(name)
    return is_nan or name is np.ma.masked or type(name).__name__ == "NAType"


def teach_known(model: Any, known: "dict[int, Name]", n_clusters: int | None = None) -> None:
    if known:
        from .._answers import IMAGE, KNOWN, Answer

        teach(
            model, (Answer(image, name, IMAGE, KNOWN) for image, name in known.items()), n_clusters
        )


def count_with_room(model: Any) -> int:
    """For a model that was fitted with a cluster for each known class: one at which a new kind
    can have a cluster of its own. The others merge again by their names."""
    sorting = taught_of(model).sorting
    return int(min(2 * sorting.n_clusters, sorting.tree.n_groups))


class Clusterer:
    n_jobs: int | None
    verbose: bool
    labels_: Array
    n_clusters_: int
    image_names_: Array | None
    notes_: list[str]
    confidence_ = _FromTaught[Array]("confidence")
    outlier_score_ = _FromTaught[Array]("outlier_score")
    separation_ = _FromTaught[float]("separation")
    cluster_names_ = _FromTaught[Array]("cluster_names")
    exemplars_ = _FromTaught[Array]("exemplars")
    groups_ = _FromTaught[Array]("sorting.groups")
    tree_ = _FromTaught[Array]("sorting.tree.linkage")
    estimated_error_ = _FromTaught[float | None]("estimated_error")
    duplicate_of_ = _FromTaught[Array]("sorting.originals")

    def assign(
        self, X: Any, *, strangers: bool | float = False, mask: ArrayLike | None = None
    ) -> "Assignment":
        """The `labels`, `confidence` and `outlier_score` of new images, without refitting.

        With `strangers`, an image unlike every cluster gets -1, and no confidence. A number says
        what share of images like the fitted ones may be turned away too; True means 0.05.
        `mask` is as for `fit`.
        """
        if isinstance(strangers, bool | np.bool_):
            strangers = _USUAL_FALSE_ALARMS * bool(strangers)
        share = check_number("strangers", strangers, 0, 1)
        found = self._apply(self._predictor.assign, X, mask)
        if share:
            far = found.outlier_score > self._predictor.stranger_threshold(
                self.outlier_score_, share
            )
            found.labels[far], found.confidence[far] = -1, 0
        return found

    def predict(
        self, X: Any, *, strangers: bool | float = False, mask: ArrayLike | None = None
    ) -> Array:
        """The cluster of each new image, without refitting. The options are as for `assign`.

        `names_of` turns the result into names.
        """
        return self.assign(X, strangers=strangers, mask=mask).labels

    def labels_at(self, n_clusters: int) -> Array:
        """Every fitted image's label at another number of clusters, from `tree_`.

        The model stays as it is, and answers play no part.
        """
        return replace(taught_of(self).sorting, n_clusters=self._checked_count(n_clusters)).clusters

    def recut(self: _Self, n_clusters: int) -> _Self:
        """Take `labels_at(n_clusters)` as the model's clusters. Answers and `predict` follow."""
        teach(self, (), self._checked_count(n_clusters))
        return self

    def ask(self, n: int) -> Array:
        """The indices of the `n` fitted images whose names would teach most, given those so far.

        First comes one image for each cluster that has no answer. An image whose name has a
        confidence of 0.9 or more comes after every doubtful one.
        """
        return taught_of(self).questions(check_count("n", n, 0), thread_count(self.n_jobs))

    def answer(self: _Self, indices: ArrayLike, names: "Iterable[Name | None]") -> _Self:
        """Name some fitted images, with text or numbers, and relabel all without refitting.

        `indices` are positions, or for a model that was fitted on files their names, which may
        leave out folders and suffix.

        Clusters with one name merge. Once a cluster has two names, a classifier is learned from
        all the answers, and names every image of the clusters that have any. A cluster without an
        answer stays, with None in `cluster_names_`. An answered image keeps its name; a later
        answer replaces an earlier one, and None withdraws it.
        """
        from .._answers import IMAGE, Answer

        places, given = self._checked_indices(indices), _checked_names(names)
        if len(places) != len(given):
            raise ValueError(f"there are {len(places)} indices, but {len(given)} names")
        pairs = zip(places.tolist(), given, strict=True)
        teach(self, (Answer(image, name, IMAGE, "python") for image, name in pairs))
        return self

    def audit(self) -> "Audit":
        """Rank the answered images by how strongly the other answers contradict them.

        The result has their `indices`, the most suspect first; the `suggested` name of each, which
        may be its own; `scores`, from about 0 to 1; and `contradicted`, which is true where the
        suggested name is probably right, and the given one wrong.
        """
        from .._answers import audit

        taught = taught_of(self)
        return audit(taught.learner(thread_count(self.n_jobs)), taught.ledger)

    def not_a_copy(self: _Self, indices: ArrayLike) -> _Self:
        """Say that these fitted images are no near-copies of any other, whatever they look like.

        `indices` are as for `answer`. `duplicate_of_` follows, and so do answers.
        """
        places, before = self._checked_indices(indices), taught_of(self)
        adopt(self, replace(before, sorting=before.sorting.without_copies(places)))
        if before.ledger:
            teach(self, ())
        return self

    def names_of(self, labels: ArrayLike, *, unnamed: Any = None, stranger: Any = None) -> Array:
        """The names for `labels_`, or for what `predict` gives, as an array of objects.

        A cluster without a name gives `unnamed`, and the label -1 gives `stranger`.
        """
        check_is_fitted(self)
        given, count = np.asarray(labels), self.n_clusters_
        if given.size and (
            given.dtype.kind not in "iu" or given.min() < -1 or given.max() >= count
        ):
            raise ValueError(f"labels must be whole numbers from -1 to {count - 1}")
        names = [unnamed if name is None else name for name in self.cluster_names_.tolist()]
        return np.asarray(np.array([*names, stranger], object)[given.astype(np.int64)], object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()  # type: ignore[misc]
        tags.input_tags.allow_nan = True
        return tags

    def _checked_indices(self, indices: ArrayLike) -> Array:
        check_is_fitted(self)
        places, n = np.atleast_1d(indices), len(self.labels_)
        if places.size and all(isinstance(place, str | os.PathLike) for place in places.flat):
            places = self._indices_of([str(place) for place in places.flat])
        if places.ndim != 1 or (places.size and places.dtype.kind not in "iu"):
            raise ValueError(
                f"indices must list whole numbers, not {places.dtype} of shape {places.shape}"
            )
        if len(outside := places[(places < 0) | (places >= n)]):
            raise ValueError(f"an index is {outside[0]}, but the images run from 0 to {n - 1}")
        return places

    def _indices_of(self, names: list[str]) -> Array:
        from .._io import NameFinder

        if self.image_names_ is None:
            raise ValueError(
                "indices must list whole numbers, because the model was not fitted on files"
            )
        return np.array(NameFinder(self.image_names_.tolist()).indices(names, "image_names_"))

    def _checked_count(self, n_clusters: int) -> int:
        if check_count("n_clusters", n_clusters) > (
            groups := taught_of(self).sorting.tree.n_groups
        ):
            raise ValueError(
                f"n_clusters is {n_clusters}, but the tree has only {groups} groups: fit again"
            )
        return int(n_clusters)

    @property
    def _predictor(self) -> "Predictor":
        predictor = taught_of(self).predictor
        if predictor.embedder is None:
            return predictor
        embedder = replace(predictor.embedder, cached=getattr(self, "cache", True))
        return replace(predictor, embedder=embedder)

    def _apply(
        self, work: Callable[[Stack, int, Progress], _T], X: Any, mask: ArrayLike | None
    ) -> _T:
        from .new_input import new_input

        images, threads = new_input(self, X, self._predictor, mask), thread_count(self.n_jobs)
        with Progress(self.verbose) as progress, at_most_threads(threads):
            return work(images, threads, progress)


def _checked_names(names: Iterable[Any]) -> "list[Name | None]":
    single = isinstance(names, str) or not isinstance(names, Iterable)
    items: Any = [names] if single else from_tensor(names)
    given = [item.item() if isinstance(item, np.generic) else item for item in items]
    for name in given:
        is_number = isinstance(name, int | float) and math.isfinite(name)
        if not (name is None or is_number or (isinstance(name, str) and name.strip())):
            raise ValueError(f"a name is {name!r}, but it must be text, a finite number or None")
    return given
