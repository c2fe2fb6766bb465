"""The experiments. All use float32, and all but one choose their settings by the true labels."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

import tbtlrr_native as tb
from common import Array, load, timed

from . import plan
from .plan import Setting
from .store import Rows, once, once_arrays

NOISES = {"sparse": tb.noise.add_sparse_noise, "Gaussian": tb.noise.add_gaussian_noise}


def _estimator(method: str, truth: Array, **options: Any) -> Any:
    return getattr(tb, method.split()[0])(
        len(set(truth)), dtype="float32", random_state=0, **options
    )


def _with_basis(setting: Setting, images: Array) -> Setting:
    """For "svd", the paper's T = U', with whatever signs LAPACK gives its rows."""
    if not isinstance(setting.get("basis"), str) or setting["basis"] != "svd":
        return setting
    along = images.swapaxes(1, 2) if setting.get("tube_axis") == "height" else images
    tubes = along.reshape(-1, along.shape[2]).astype(np.float64) - images.min()
    return setting | {"basis": np.linalg.svd(tubes.T, full_matrices=False)[0].T}


def _grid(images: Array, settings: Sequence[Setting], powers: Sequence[float]) -> list[Setting]:
    return [
        {name: [value] for name, value in _with_basis(setting, images).items()}
        | {"power": list(powers)}
        for setting in settings
    ]


def _search(
    method: str, images: Array, truth: Array, settings: Sequence[Setting], powers: Sequence[float]
) -> list[tb.Trial]:
    model, grid = _estimator(method, truth, n_init=1), _grid(images, settings, powers)
    return tb.search_parameters(model, images, grid, truth=truth, n_runs=5)


def _best(trials: Sequence[tb.Trial]) -> tb.Trial:
    return max(trials, key=lambda trial: trial.scores["ACC"].mean())


def _about(trial: tb.Trial) -> dict[str, Any]:
    return {
        "settings": json.dumps(trial.params, default=lambda _: "a matrix"),
        "converged": trial.converged,
        "iterations": trial.n_iter,
        "seconds": round(trial.solver_seconds, 2),
        "sparse share": round(trial.sparse_share, 4),
    }


def _tune(
    method: str, images: Array, truth: Array, settings: Sequence[Setting], powers: Sequence[float]
) -> Rows:
    """Fifty single k-means starts at the best point."""
    model, grid = _estimator(method, truth, n_init=1), _grid(images, settings, powers)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # The rows record it.
        (found,) = tb.compare(
            {method: model}, images, truth, grids={method: grid}, seeds=50
        ).results
    return _rows(found.trial, found.scores)


def _rows(trial: tb.Trial, scores: dict[str, Array]) -> Rows:
    pairs = zip(scores["ACC"], scores["NMI"], strict=True)
    return [_about(trial) | {"ACC": 100 * accuracy, "NMI": 100 * nmi} for accuracy, nmi in pairs]


def _untuned(images: Array, truth: Array) -> Rows:
    """Five runs of the cut. No label is seen."""
    model = _estimator("TBTLRR", truth, lam="auto", beta="auto", power="auto")
    (trial,) = tb.search_parameters(model, images, {}, truth=truth, n_runs=5)
    return _rows(trial, trial.scores)


@dataclass(frozen=True)
class Experiments:
    data: Path
    output: Path

    def _load(self, name: str) -> tuple[Array, Array]:
        return load(self.data, name)[:2]

    def _by_class(self, name: str, classes: int | None = None) -> tuple[Array, Array]:
        images, truth = self._load(name)
        order = np.argsort(truth, kind="stable")
        order = order[np.isin(truth[order], np.unique(truth)[:classes])]
        return images[order], truth[order]

    def _tuned(self, name: str, method: str) -> Setting:
        settings: Setting = json.loads(self.table(name, method)[0]["settings"])
        return settings

    def table(self, name: str, method: str) -> Rows:
        powers = (1,) if method == plan.AS_PRINTED else plan.powers(name)
        return once(
            self.output,
            "table",
            {"set": name, "method": method},
            lambda: _tune(method, *self._load(name), plan.settings(name, method), powers),
        )

    def denoising(self, name: str, basis: str) -> None:
        """The part of a tensor method's run time that `table` leaves out."""

        def work() -> Rows:
            model, seconds = timed(tb.TRPCA(basis=basis, dtype="float32").fit, self._load(name)[0])
            return [{"seconds": round(seconds, 2), "iterations": model.n_iter_}]

        once(self.output, "denoising", {"set": name, "basis": basis}, work)

    def ablation(self, name: str, case: str) -> None:
        once(
            self.output,
            "ablation",
            {"set": name, "case": case},
            lambda: _tune("TBTLRR", *self._load(name), plan.ABLATIONS[case], plan.powers(name)),
        )

    def noise(self, name: str, method: str, kind: str, level: float) -> None:
        """Searched again at each level, because the best noise weights follow the noise."""

        def work() -> Rows:
            images, truth = self._load(name)
            noisy = NOISES[kind](images, level, random_state=0)
            if method == plan.UNTUNED:
                return _untuned(noisy, truth)
            settings = plan.settings(name, method, noisy=True)
            return _tune(method, noisy, truth, settings, plan.powers(name))

        key = {"set": name, "method": method, "kind": kind, "level": level}
        once(self.output, "noise", key, work)

    def surface(self, name: str, lam: float) -> Rows:
        """One row of the paper's grid, each point at the best of a few powers."""

        def work() -> Rows:
            tuned = self._tuned(name, "TBTLRR")
            points = [
                {"lam": lam, "beta": beta, "tube_axis": tuned.get("tube_axis", "width")}
                for beta in plan.GRID
            ]
            powers = sorted({2, 8, tuned["power"]})
            trials, rows = _search("TBTLRR", *self._load(name), points, powers), []
            for beta in plan.GRID:
                best = _best([trial for trial in trials if trial.params["beta"] == beta])
                scores = {score: 100 * values.mean() for score, values in best.scores.items()}
                rows.append({"beta": beta} | _about(best) | scores)
            return rows

        return once(self.output, "surface", {"set": name, "lam": lam}, work)

    def grid(self, name: str) -> Rows:
        """The surface's best point, scored as in `table`."""

        def work() -> Rows:
            points = [point for lam in plan.grid_lams(name) for point in self.surface(name, lam)]
            best = json.loads(max(points, key=lambda point: float(point["ACC"]))["settings"])
            return _tune("TBTLRR", *self._load(name), [best], plan.powers(name))

        return once(self.output, "grid", {"set": name}, work)

    def variant(self, name: str, weights: str, change: str) -> None:
        """The best weights of the "table" or of the "grid", with one of plan.VARIANTS."""

        def work() -> Rows:
            images, truth = self._load(name)
            (first, *_) = self.grid(name) if weights == "grid" else self.table(name, "TBTLRR")
            setting = json.loads(first["settings"])
            if change == "exact sharpening":
                setting["sharpening"] = "exact"
            elif change == "the SVD's signs":
                setting["basis"] = "svd"
            else:
                along = images.swapaxes(1, 2) if setting.get("tube_axis") == "height" else images
                basis = tb.algebra.learn_basis(along.astype(np.float64) - images.min())
                random = np.random.default_rng(int(change.split()[-1]))
                setting["basis"] = basis * random.choice([-1, 1], (len(basis), 1))
            return _tune("TBTLRR", images, truth, [setting], plan.powers(name))

        once(self.output, "variant", {"set": name, "weights": weights, "change": change}, work)

    def decay(self, name: str) -> None:
        def work() -> dict[str, Array]:
            tensor, shares = self._load(name)[0].transpose(1, 0, 2) / 255, {}
            for basis in ("learned", "dct", "fourier", "identity"):
                values = np.sort(tb.algebra.singular_values(tensor, basis).ravel())[::-1]
                shares[basis] = values / np.linalg.norm(values)
            return shares

        once_arrays(self.output, "decay", name, work)

    def convergence(self, name: str) -> None:
        def work() -> dict[str, Array]:
            images, truth = self._load(name)
            histories = {}
            for setting in plan.SETTINGS["TBTLRR"][:3]:
                history = _estimator("TBTLRR", truth, **setting).fit(images).history_
                title = "lam={lam:g}, beta={beta:g}".format(**setting)
                histories[title] = np.array([history["residual"], history["objective"]])
            return histories

        once_arrays(self.output, "convergence", name, work)

    def slices(self, name: str) -> None:
        """The slices of |Z| with the most and the least weight, and both fusions of them all."""

        def work() -> dict[str, Array]:
            images, truth = self._by_class(name)
            model = _estimator("TBTLRR", truth, **self._tuned(name, "TBTLRR")).fit(images)
            z, weights = np.abs(model.coefficients()), model.slice_weights_
            return {
                f"slice {k + 1}, weight {weights[k]:.3f}": z[:, :, k]
                for k in (weights.argmax(), weights.argmin())
            } | {"mean fusion": z.mean(axis=2), "weighted fusion": z @ weights}

        once_arrays(self.output, "slices", name, work)

    def affinity(self, name: str, method: str) -> None:
        """The first ten classes under sparse noise, at one power so that they can be compared."""

        def work() -> dict[str, Array]:
            images, truth = self._by_class(name, 10)
            model = _estimator(method, truth, **self._tuned(name, method) | {"power": 4})
            noisy = {p: NOISES["sparse"](images, p, random_state=0) for p in (0.1, 0.35)}
            return {f"{p:.0%}": model.fit(x).affinity_matrix_ for p, x in noisy.items()}

        once_arrays(self.output, "affinity", method, work)
