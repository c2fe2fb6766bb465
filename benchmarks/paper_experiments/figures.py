"""The paper's figures, of whatever has been run so far. None shows an image of a data set."""

import io
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from common import Array

from . import plan
from .store import collect, collect_arrays, column, grouped
from .tables import SCORES, run_times

COLOURS = dict(zip(plan.METHODS, ("C0", "C9", "C4", "C7", "C2", "C8", "C1", "C3"), strict=True))
COLOURS |= {plan.SOLVED: "C6", plan.UNTUNED: "k"}


def _panels(
    path: Path,
    rows: Sequence[str],
    columns: Sequence[str],
    draw: Callable[[Axes, str, str], None],
    height: float = 2.1,
) -> None:
    """Calls draw(axes, row, column) for each panel. The first panel's lines make the legend."""
    if not rows or not columns:
        return
    figure = Figure((9.6, 0.4 + height * len(rows)), layout="constrained")
    axes = figure.subplots(len(rows), len(columns), squeeze=False)
    for (i, row), (j, name) in product(enumerate(rows), enumerate(columns)):
        axes[i, j].set(title=name if i == 0 else "", ylabel=row if j == 0 else "")
        draw(axes[i, j], row, name)
    lines, labels = axes[0, 0].get_legend_handles_labels()
    if lines:
        figure.legend(
            lines,
            labels,
            loc="outside lower center",
            ncols=5 if len(lines) > 8 else 8,
            frameon=False,
        )
    figure.savefig(picture := io.BytesIO(), dpi=100)
    # A palette makes the file a third of the size.
    small = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    small.save(path, optimize=True)


def _among(found: set[str] | dict[str, object], order: Sequence[str]) -> list[str]:
    return [name for name in order if name in found]


def _show(ax: Axes, matrix: Array) -> None:
    ax.imshow(matrix, cmap="Blues", vmin=0, vmax=np.quantile(matrix, 0.98))
    ax.set(xticks=[], yticks=[])


def stability(folder: Path) -> None:
    groups = grouped(collect(folder, "table"), "set", "method")

    def draw(ax: Axes, score: str, name: str) -> None:
        methods = [method for method in plan.METHODS if (name, method) in groups]
        ax.boxplot([column(groups[name, method], score) for method in methods], sym=".")
        ax.set_xticks(range(1, len(methods) + 1), methods, rotation=60, ha="right")

    sets = _among({name for name, method in groups if method in plan.METHODS}, plan.STUDY_SETS)
    _panels(folder / "stability.png", SCORES, sets, draw)


def noise(folder: Path) -> None:
    clean = grouped(collect(folder, "table"), "set", "method")
    noisy = grouped(collect(folder, "noise"), "set", "method", "kind")

    def draw(ax: Axes, row: str, name: str) -> None:
        score, kind = row.split(", ")
        for method in (m for m in COLOURS if (name, m, kind) in noisy):
            levels = grouped(noisy[name, method, kind], "level")
            if (name, method) in clean:
                levels["0",] = clean[name, method]
            points = sorted((float(at), column(r, score).mean()) for (at,), r in levels.items())
            width = 2 if method.startswith("TBTLRR") else 1
            ax.plot(*np.transpose(points), ".-", c=COLOURS[method], lw=width, label=method)
        ax.set_xlabel("share of the pixels" if kind == "sparse" else "standard deviation")

    rows = [f"{score}, {kind}" for kind in ("sparse", "Gaussian") for score in SCORES]
    _panels(folder / "noise.png", rows, _among({key[0] for key in noisy}, plan.SETS), draw, 1.8)


def surface(folder: Path) -> None:
    groups = grouped(collect(folder, "surface"), "set")

    def draw(ax: Axes, row: str, name: str) -> None:
        values = np.full((len(plan.GRID),) * 2, np.nan)
        for point in groups[name,]:
            at = plan.GRID.index(float(point["lam"])), plan.GRID.index(float(point["beta"]))
            values[at] = float(point[row.split(":")[0]])
            if float(point["sparse share"]) > 0:
                ax.plot(*np.log10([plan.GRID[at[1]], plan.GRID[at[0]]]), "k.", ms=2)
        image = ax.imshow(values, origin="lower", extent=(-5.5, 3.5, -5.5, 3.5))
        ax.set(xlabel="log10 beta", xticks=range(-5, 4, 2), yticks=range(-5, 4, 2))
        ax.figure.colorbar(image, shrink=0.8)

    rows = [f"{score}: log10 lam" for score in SCORES]
    sets = _among({name for (name,) in groups}, plan.GRID_SETS)
    _panels(folder / "surface.png", rows, sets, draw, 1.5)


def decay(folder: Path) -> None:
    found = collect_arrays(folder, "decay")

    def draw(ax: Axes, _: str, name: str) -> None:
        for basis, values in found[name].items():
            ax.semilogy(1 + np.arange(len(values)), values, label=basis)
        ax.set(xlabel="singular value, over all slices", ylim=(1e-4, 1))

    _panels(folder / "decay.png", ["share of the norm"], _among(found, plan.SETS), draw)


def convergence(folder: Path) -> None:
    found, rows = collect_arrays(folder, "convergence"), ("residual", "objective")

    def draw(ax: Axes, row: str, name: str) -> None:
        for setting, history in found[name].items():
            values = history[rows.index(row)]
            ax.semilogy(1 + np.arange(len(values)), values, label=setting)
        ax.set_xlabel("iteration")

    _panels(folder / "convergence.png", rows, _among(found, plan.SETS), draw, 1.7)


def times(folder: Path) -> None:
    found = run_times(folder)

    def draw(ax: Axes, *_: str) -> None:
        for place, method in enumerate(plan.METHODS):
            seconds = [found.get((method, name), [np.nan])[0] for name in plan.SETS]
            left = np.arange(len(plan.SETS)) + (place - 3.5) / 10
            ax.bar(left, seconds, 0.1, color=COLOURS[method], label=method, log=True)
        ax.set_xticks(range(len(plan.SETS)), plan.SETS)

    _panels(folder / "times.png", ["seconds on one thread"] if found else [], [""], draw)


def slices(folder: Path) -> None:
    found = collect_arrays(folder, "slices").get("umist", {})
    _panels(folder / "slices.png", [""], list(found), lambda ax, _, k: _show(ax, found[k]), 2.2)


def affinity(folder: Path) -> None:
    found = collect_arrays(folder, "affinity")

    def draw(ax: Axes, level: str, method: str) -> None:
        _show(ax, found[method][level])

    _panels(folder / "affinity.png", ("10%", "35%"), _among(found, plan.METHODS), draw, 1.15)


def draw_all(folder: Path) -> None:
    with rc_context({"font.size": 8}):
        for figure in (stability, noise, surface, decay, convergence, times, slices, affinity):
            figure(folder)
