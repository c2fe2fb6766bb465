"""Runs each method at each level of noise: tunes it if it has a grid, then scores it by seed."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from os import PathLike
from typing import Any

import joblib
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import ParameterGrid

from ... import Trial, __version__, metrics, search_parameters
from ..._base import Array, Progress, as_images, check_choice, check_count, check_number, is_auto
from ..._estimators import (
    Clusterer,
    SeparationWarning,
    SubspaceClustering,
    open_input,
)
from ..._method import kmeans_labels
from ...noise import add_gaussian_noise, add_sparse_noise
from .results import CLEAN, Comparison, Result

Grid = Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Sequence[Any]]]
_NOISES = {"sparse": add_sparse_noise, "gaussian": add_gaussian_noise}
_TUNING_RUNS = 5  # Of the cut, at each point of a grid.


def compare(
    methods: Mapping[str, Any],
    images: Any,
    truth: ArrayLike,
    *,
    grids: Mapping[str, Grid] | None = None,
    noise: Mapping[str, Iterable[float]] | None = None,
    seeds: int | Iterable[int] = 10,
    resume: str | PathLike[str] | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Comparison:
    """Score clustering methods on labelled images by the paper's protocol.

    Parameters
    ----------
    methods : dict
        From names to estimators: ours, or any with scikit-learn's `fit_predict`, which gets the
        images flattened. Each has its own number of clusters.
    images, truth
        As for `TBTLRR.fit`, and the true labels.
    grids : dict, optional
        For some of the names, a grid as for `search_parameters`. The point of the best ACC is taken
        anew at each level of noise. That is tuning on the labels, and the tables mark it.
    noise : dict, optional
        From "sparse" or "gaussian" to levels, as in `noise`. The clean images are always scored.
        All methods get the same noise, drawn with the seed 0.
    seeds : int or list of int
        One run for each; n means 1 to n. Tuning uses the seed 0. With a number for `power`,
        our methods solve once, and only k-means runs again. The paper has `n_init=1`.
    resume : folder, optional
        Keeps each finished case, so that an interrupted or extended comparison goes on from there.
        It holds pickles, and does not notice changes to your own code.
    n_jobs : int, optional
        Cases to run at once, through joblib.
    verbose : bool
        Show progress on stderr.

    Examples
    --------
    >>> from sklearn.cluster import KMeans
    >>> from sklearn.datasets import load_digits
    >>> from tbtlrr_native import TBTLRR
    >>> digits = load_digits(n_class=2)
    >>> methods = {"ours": TBTLRR(2), "k-means": KMeans(2)}
    >>> found = compare(methods, digits.images, digits.target, grids={"ours": {"power": [2, 8]}})
    >>> [(result.method, result.is_tuned) for result in found.results]
    [('ours', True), ('k-means', False)]
    """
    grids = grids or {}
    _check_methods(methods, grids)
    array, labels = as_images(open_input(images, 1, verbose).images), np.asarray(truth)
    metrics.accuracy(labels, np.zeros(len(array)))  # Fails now, and not after the work.
    conditions, chosen_seeds = _conditions(noise or {}, array), _seeds(seeds)

    run = joblib.Memory(resume, verbose=0).cache(_run_case)
    cases = [(name, *condition) for condition in conditions for name in methods]
    tasks = (
        joblib.delayed(run)(
            name,
            clone(methods[name]),
            grids.get(name),
            array,
            labels,
            kind,
            level,
            chosen_seeds,
            __version__,
        )
        for name, kind, level in cases
    )
    with Progress(verbose) as progress:
        finished = joblib.Parallel(n_jobs, return_as="generator")(tasks)
        results = list(progress.over("comparing", finished, len(cases), " cases"))
    if stuck := dict.fromkeys(result.method for result in results if not result.converged):
        message = f"{', '.join(stuck)} did not always converge. The tables mark where."
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return Comparison(results)


def _check_methods(methods: Mapping[str, Any], grids: Mapping[str, Grid]) -> None:
    if not isinstance(methods, Mapping) or not methods:
        raise ValueError("methods must be a dict from names to estimators, with at least one")
    for name, model in methods.items():
        if not isinstance(name, str):
            raise ValueError(f"a method's name is {name!r}, but it must be text")
        if isinstance(model, type) or not all(
            hasattr(model, m) for m in ("fit_predict", "get_params")
        ):
            raise ValueError(
                f"the method {name!r} is {model!r}, but it must be a clustering estimator"
            )
    for name, grid in grids.items():
        check_choice("a name in grids", name, methods)
        if len(points := ParameterGrid(grid)) == 0:
            raise ValueError(f"the grid of {name!r} is empty")
        for point in points:
            clone(methods[name]).set_params(**point)


def _conditions(noise: Mapping[str, Iterable[float]], images: Array) -> list[tuple[str, float]]:
    conditions = [(CLEAN, 0.0)]
    for kind, levels in noise.items():
        check_choice("a kind of noise", kind, _NOISES)
        if not isinstance(levels, Iterable):
            raise ValueError(f"the levels of {kind} noise are {levels!r}, but they must be a list")
        _NOISES[kind](images, 0)  # It refuses images of an unknown scale.
        checked = {check_number(f"a level of {kind} noise", level, 0, 1) for level in levels}
        conditions += [(kind, level) for level in sorted(checked - {0})]
    return conditions


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if isinstance(seeds, Integral) or not isinstance(seeds, Iterable):
        return list(range(1, check_count("seeds", seeds) + 1))
    if not (listed := [check_count("a seed", seed, 0) for seed in seeds]):
        raise ValueError("seeds is empty")
    return listed


def _run_case(
    name: str,
    model: Any,
    grid: Grid | None,
    images: Array,
    truth: Array,
    kind: str,
    level: float,
    seeds: list[int],
    version: str,
) -> Result:
    """`version` keeps one release from resuming another's cases."""
    if kind != CLEAN:
        images = _NOISES[kind](images, level, random_state=0)
    if not isinstance(model, Clusterer):
        images = images.reshape(len(images), -1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SeparationWarning)  # The scores say more.
        params, trial = _best_point(_seeded(model, 0), {} if grid is None else grid, images, truth)
        model = clone(model).set_params(**params)
        if trial is not None and not is_auto(model.power):
            starts = (np.random.RandomState(seed) for seed in seeds)
            runs = [
                kmeans_labels(trial.embedding, model.n_clusters, model.n_init, s) for s in starts
            ]
        else:
            runs = [_seeded(model, seed).fit_predict(images) for seed in seeds]
    measures = {"ACC": metrics.accuracy, "NMI": metrics.nmi}
    scores = {key: np.array([score(truth, run) for run in runs]) for key, score in measures.items()}
    is_tuned = grid is not None and len(ParameterGrid(grid)) > 1
    return Result(name, kind, level, params, is_tuned, scores, trial)


def _best_point(
    model: Any, grid: Grid, images: Array, truth: Array
) -> tuple[dict[str, Any], Trial | None]:
    if isinstance(model, SubspaceClustering):
        trials = search_parameters(model, images, grid, truth=truth, n_runs=_TUNING_RUNS)
        best = max(trials, key=lambda trial: trial.scores["ACC"].mean())
        return best.params, best

    def accuracy(point: dict[str, Any]) -> float:
        return metrics.accuracy(truth, clone(model).set_params(**point).fit_predict(images))

    points = list(ParameterGrid(grid))
    return max(points, key=accuracy) if len(points) > 1 else points[0], None


def _seeded(model: Any, seed: int) -> Any:
    """A copy with this seed, also in the steps of a pipeline."""
    keys = [key for key in model.get_params() if key.rpartition("__")[2] == "random_state"]
    return clone(model).set_params(**dict.fromkeys(keys, seed))
