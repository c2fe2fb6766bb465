"""The experiments. All use float32, and all but `defaults` choose settings by the true labels."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

import tbtlrr_native as tb
from common import SEEDS, Array, load, timed

from .plan import ABLATIONS, SETTINGS, Plan, Setting
from .store import Rows, once

NOISES = {"sparse": tb.noise.add_sparse_noise, "Gaussian": tb.noise.add_gaussian_noise}


def _scores(truth: Array, labels: Array) -> dict[str, float]:
    return {
        "ACC": 100 * tb.metrics.accuracy(truth, labels),
        "NMI": 100 * tb.metrics.nmi(truth, labels),
    }


def _estimator(method: str, truth: Array, **options: Any) -> Any:
    return getattr(tb, method)(len(set(truth)), dtype="float32", random_state=0, **options)


def _search(
    method: str, images: Array, truth: Array, settings: Sequence[Setting], powers: Sequence[float]
) -> list[tb.Trial]:
    grid = [
        {name: [value] for name, value in s.items()} | {"power": list(powers)} for s in settings
    ]
    model = _estimator(method, truth, n_init=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return tb.search_parameters(model, images, grid, truth=truth, n_runs=5)


def _fifty_starts(trials: Sequence[tb.Trial], truth: Array) -> Rows:
    """At the best grid point, with other seeds than those that chose it."""
    best = max(trials, key=lambda trial: trial.scores["ACC"].mean())
    about = {"settings": json.dumps(best.params), "converged": best.converged}
    starts = (KMeans(len(set(truth)), n_init=1, random_state=seed) for seed in range(1, 51))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return [about | _scores(truth, kmeans.fit_predict(best.embedding)) for kmeans in starts]


def _tune(method: str, images: Array, truth: Array, settings: list[Setting], plan: Plan) -> Rows:
    return _fifty_starts(
        _search(method, images, truth, settings[: plan.settings], plan.powers), truth
    )


@dataclass(frozen=True)
class Experiments:
    data: Path
    output: Path
    plan: Plan
    # The user's choices, which hold on sets of any size.
    settings: int | None = None
    powers: Sequence[float] = ()

    def _load(self, name: str) -> tuple[Array, Array, Plan]:
        images, truth, _ = load(self.data, name)
        plan = self.plan.for_size(len(images))
        settings, powers = self.settings or plan.settings, tuple(self.powers) or plan.powers
        return images, truth, replace(plan, settings=settings, powers=powers)

    def table(self, name: str, method: str) -> Rows:
        images, truth, plan = self._load(name)

        def work() -> Rows:
            if method == "AutoTBTLRR":
                models = (tb.AutoTBTLRR(len(set(truth)), random_state=seed) for seed in SEEDS)
                about = {"settings": "{}", "converged": True}
                return [about | _scores(truth, model.fit_predict(images)) for model in models]
            return _tune(method, images, truth, SETTINGS[method], plan)

        return once(self.output, "table", {"set": name, "method": method}, work)

    def _tuned(self, name: str, method: str) -> Setting:
        settings: Setting = json.loads(self.table(name, method)[0]["settings"])
        return settings

    def defaults(self, name: str, method: str) -> None:
        images, truth, _ = self._load(name)

        def work() -> Rows:
            labels, seconds = timed(_estimator(method, truth).fit_predict, images)
            return [{"seconds": seconds} | _scores(truth, labels)]

        once(self.output, "defaults", {"set": name, "method": method}, work)

    def ablation(self, name: str, case: str) -> None:
        images, truth, plan = self._load(name)
        settings = [s | ABLATIONS[case] for s in SETTINGS["TBTLRR"]]
        key: dict[str, object] = {"set": name, "case": case}
        once(self.output, "ablation", key, lambda: _tune("TBTLRR", images, truth, settings, plan))

    def noise(self, name: str, method: str, kind: str, level: float) -> None:
        """Searched again at each level, because the best noise weights follow the noise."""
        images, truth, plan = self._load(name)

        def work() -> Rows:
            noisy = NOISES[kind](images, level, random_state=0)
            # TBTLRR's third setting is its first that expects much Gaussian noise.
            wide = replace(plan, settings=max(plan.settings, 3))
            return _tune(method, noisy, truth, SETTINGS[method], wide)

        once(
            self.output,
            "noise",
            {"set": name, "method": method, "kind": kind, "level": level},
            work,
        )

    def surface(self, name: str) -> None:
        """TBTLRR over the paper's range of lam and beta, each point at its best power."""
        images, truth, plan = self._load(name)

        def work() -> Rows:
            axis = {"tube_axis": self._tuned(name, "TBTLRR").get("tube_axis", "width")}
            points = [axis | {"lam": lam, "beta": b} for lam in plan.surface for b in plan.surface]
            trials = _search("TBTLRR", images, truth, points, plan.powers)
            once(
                self.output,
                "table",
                {"set": name, "method": "TBTLRR, wide grid"},
                lambda: _fifty_starts(trials, truth),
            )
            best = (
                max(trials[i : i + len(plan.powers)], key=lambda trial: trial.scores["ACC"].mean())
                for i in range(0, len(trials), len(plan.powers))
            )
            return [t.params | {k: 100 * v.mean() for k, v in t.scores.items()} for t in best]

        once(self.output, "surface", {"set": name}, work)

    def decay(self, name: str) -> None:
        tensor = self._load(name)[0].transpose(1, 0, 2) / 255

        def work() -> Rows:
            rows: Rows = []
            for basis in ("learned", "dct", "fourier", "identity"):
                energy = np.sort(tb.algebra.singular_values(tensor, basis).ravel())[::-1] ** 2
                shares = np.sqrt(energy / energy.sum())
                rows += [{"basis": basis, "index": i, "value": v} for i, v in enumerate(shares, 1)]
            return rows

        once(self.output, "decay", {"set": name}, work)

    def affinity(self, name: str, method: str, level: float) -> None:
        """The first ten classes under sparse noise."""
        path = self.output / "parts" / "affinity" / f"{name}-{level}-{method}.npy"
        if path.exists():
            return
        images, truth, _ = self._load(name)
        chosen = np.argsort(truth, kind="stable")[: np.isin(truth, np.unique(truth)[:10]).sum()]
        noisy = tb.noise.add_sparse_noise(images[chosen], level, random_state=0)
        model = _estimator(method, truth[chosen], **self._tuned(name, method)).fit(noisy)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.with_suffix(".part").open("wb") as stream:
            np.save(stream, model.affinity_matrix_)
        path.with_suffix(".part").replace(path)
