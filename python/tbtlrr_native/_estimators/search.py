"""A grid search that shares work between its points."""

import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, cast

import joblib
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid
from sklearn.utils.validation import check_random_state

from .. import _core, metrics
from .._base import (
    Array,
    InputWarning,
    Layout,
    Progress,
    at_most_threads,
    check_count,
    check_seed,
    is_auto,
)
from .._method import Prepared, absolute_spectrum, choose_sharpening, kmeans_labels
from .inputs import open_input
from .subspace import SubspaceClustering

_SHAPES_DICTIONARY = ("denoise", "denoise_lam", "denoise_schedule", "basis", "dtype")
# Points that differ only in these share a solve; in the second, only if "auto" chooses nothing.
_SHARPENING, _CUT = ("power", "sharpening", "n_init"), ("n_clusters", "random_state")
Point = tuple[int, dict[str, Any], SubspaceClustering]


@dataclass(frozen=True)
class Trial:
    """One point of `search_parameters`' grid.

    Attributes
    ----------
    params : dict
        The point's options.
    labels : (n_runs, n) array
        A row for each run of the cut.
    scores : dict of (n_runs,) arrays
        "ACC" and "NMI". It is empty without true labels.
    embedding : array
        What k-means clustered.
    converged, n_iter
        Whether the ADMM converged, and its iterations.
    solver_seconds : float
        For the ADMM and the fusion into a dense matrix, which points may share.
    sparse_share : float
        The share of E's entries that are not zero.
    """

    params: dict[str, Any]
    labels: Array
    scores: dict[str, Array]
    embedding: Array
    converged: bool
    solver_seconds: float
    n_iter: int = 0
    sparse_share: float = 0.0


def search_parameters(
    estimator: SubspaceClustering,
    images: ArrayLike,
    grid: Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Sequence[Any]]],
    *,
    truth: ArrayLike | None = None,
    n_runs: int = 1,
    n_jobs: int | None = None,
) -> list[Trial]:
    """Try `TBTLRR` or a compared method at each point of `grid`, in `ParameterGrid`'s order.

    The images are denoised once for each transform, and solved once for points that differ only
    after the fusion, such as in `power`. The solves run through joblib with `n_jobs` workers, on
    whichever back end is active. `truth` is used for the scores alone; a point chosen by them is
    tuned on the labels.

    >>> from sklearn.datasets import load_digits
    >>> from tbtlrr_native import TBTLRR
    >>> digits = load_digits(n_class=2)
    >>> grid = {"beta": [0.01, 1], "power": [4, 8]}
    >>> trials = search_parameters(TBTLRR(2), digits.images, grid, truth=digits.target)
    >>> sorted(max(trials, key=lambda trial: trial.scores["ACC"].mean()).params)
    ['beta', 'power']
    """
    if not isinstance(estimator, SubspaceClustering):
        raise TypeError(f"{type(estimator).__name__} is not TBTLRR or one of the compared methods")
    array, doubts = estimator._usable(open_input(images, 1, False).images)
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    n_runs = check_count("n_runs", n_runs)
    if truth is not None:
        metrics.accuracy(truth, np.zeros(len(array)))  # Fails now, and not after the work.
    solves: dict[str, list[Point]] = {}
    for index, params in enumerate(ParameterGrid(grid)):
        model = clone(estimator).set_params(**params)
        model._job(array)
        chooses = model._weighs_noise or is_auto(model._tube_axis())
        free = _SHARPENING if chooses else _SHARPENING + _CUT
        key = joblib.hash(
            [{k: v for k, v in params.items() if k not in free}, is_auto(model.power)]
        )
        solves.setdefault(key, []).append((index, params, model))

    dictionaries: dict[str, Array | None] = {}
    prepared: dict[tuple[bool, bool], Prepared] = {}
    tasks = []
    for points in solves.values():
        model = points[0][2]
        seed = check_seed(model.random_state)
        if (kind := (model._job(array).recovers, is_auto(model.power))) not in prepared:
            prepared[kind] = model._prepared(array, Progress(False))
        data = prepared[kind]
        job = model._planned(data, seed)
        shaping = [getattr(model, name, None) for name in _SHAPES_DICTIONARY]
        key = joblib.hash([shaping, job.layout, job.scaling, job.quick_denoising, kind])
        if key not in dictionaries:
            dictionaries[key] = job.dictionary(job.tensor(data.images))
        given = data, job.layout, seed, dictionaries[key]
        tasks.append(joblib.delayed(_run)(points, *given, truth, n_runs))
    trials = {i: trial for part in joblib.Parallel(n_jobs)(tasks) for i, trial in part.items()}
    return [trials[index] for index in sorted(trials)]


def _run(
    points: list[Point],
    data: Prepared,
    layout: Layout,
    seed: int,
    dictionary: Array | None,
    truth: Any,
    n_runs: int,
) -> dict[int, Trial]:
    first, start, trials = points[0][2], time.perf_counter(), {}
    images = data.images
    job = first._job(images, layout)
    with at_most_threads(job.threads):
        solution = first._solve(job, data, dictionary, seed, Progress(False))
        fused = None if is_auto(first.power) else job.fuse(solution)[0]
        summary, share = solution.summary, np.count_nonzero(solution.sparse_noise) / images.size
        converged = summary.reason == _core.StopReason.converged
        facts = converged, time.perf_counter() - start, len(summary.history), share
        factorised = cache(partial(absolute_spectrum, cast(Array, fused)))  # It serves every power.
        for index, params, model in points:
            if fused is None:
                cut = model._untuned(job, check_seed(model.random_state)).cut(
                    images, solution, n_runs
                )
                runs, embedding = [run.labels for run in cut.runs], np.empty((len(images), 0))
            else:
                runs, embedding = _spectral_runs(model, fused, factorised, n_runs)
            measures = {} if truth is None else {"ACC": metrics.accuracy, "NMI": metrics.nmi}
            scores = {
                name: np.array([f(truth, run) for run in runs]) for name, f in measures.items()
            }
            trials[index] = Trial(params, np.array(runs), scores, embedding, *facts)
    return trials


def _spectral_runs(
    model: SubspaceClustering, fused: Array, factorised: Callable[[], Array], n_runs: int
) -> tuple[list[Array], Array]:
    """The labels of each run, of which the first are `fit`'s; and the spectral embedding."""
    sharpening = choose_sharpening(model.sharpening, len(fused))
    random = check_random_state(model.random_state)
    if sharpening == "exact":  # After the factorisation, what is left of it is "cosine".
        fused, sharpening = factorised(), "cosine"
    _, embedding, labels = model._spectral_cut(fused.copy(), sharpening, random)
    others = (
        kmeans_labels(embedding, model.n_clusters, model.n_init, random) for _ in range(n_runs - 1)
    )
    return [labels, *others], embedding
