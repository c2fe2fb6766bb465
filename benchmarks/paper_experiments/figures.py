"""Summary tables and figures of whatever has been run so far."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .store import Rows, collect, write


def _grouped(rows: Rows, *keys: str) -> dict[tuple[str, ...], Rows]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def _column(rows: Rows, name: str) -> list[float]:
    return [float(row[name]) for row in rows]


def _summary(rows: Rows, *keys: str) -> Rows:
    summary = []
    for group in _grouped(rows, *keys).values():
        line = {key: group[0][key] for key in (*keys, "settings", "converged")}
        for score in ("ACC", "NMI"):
            values = _column(group, score)
            line |= {score: round(np.mean(values), 2), f"{score} sd": round(np.std(values), 2)}
        summary.append(line)
    return summary


def _panels(
    path: Path, rows: Rows, keys: tuple[str, ...], draw: Callable[[Axes, Rows], None]
) -> None:
    groups = _grouped(rows, *keys)
    if not groups:
        return
    width = min(len(groups), 4)
    height = -(-len(groups) // width)
    figure = Figure((4.6 * width, 4 * height), layout="constrained")
    for index, (title, group) in enumerate(groups.items(), 1):
        draw(figure.add_subplot(height, width, index, title=", ".join(title)), group)
    figure.savefig(path, dpi=110)


def _stability(ax: Axes, rows: Rows) -> None:
    groups = _grouped(rows, "method")
    ax.boxplot([_column(group, "ACC") for group in groups.values()])
    ax.set_xticklabels([method for (method,) in groups], rotation=45, ha="right")
    ax.set_ylabel("ACC")


def _noise(ax: Axes, rows: Rows) -> None:
    for (method,), group in _grouped(rows, "method").items():
        points = sorted(zip(_column(group, "level"), _column(group, "ACC"), strict=True))
        ax.plot(*zip(*points, strict=True), "o-", label=method)
    ax.set(xlabel="noise level", ylabel="ACC")
    ax.legend(fontsize=7)


def _surface(ax: Axes, rows: Rows) -> None:
    lams, betas = (sorted(set(_column(rows, name))) for name in ("lam", "beta"))
    image = ax.imshow(np.reshape(_column(rows, "ACC"), (len(lams), -1)), origin="lower")
    ax.set_xticks(range(len(betas)), [f"{beta:g}" for beta in betas], rotation=45)
    ax.set_yticks(range(len(lams)), [f"{lam:g}" for lam in lams])
    ax.set(xlabel="beta", ylabel="lam")
    ax.figure.colorbar(image, label="ACC")


def _decay(ax: Axes, rows: Rows) -> None:
    for (basis,), group in _grouped(rows, "basis").items():
        ax.semilogy(_column(group, "index"), _column(group, "value"), label=basis)
    ax.set(xlabel="singular value, over all slices", ylabel="share of the norm")
    ax.legend()


def _times(ax: Axes, rows: Rows) -> None:
    ax.barh([row["method"] for row in rows], _column(rows, "seconds"))
    ax.set_xlabel("seconds for a fit with the defaults")


def _affinity(ax: Axes, rows: Rows) -> None:
    matrix = np.load(rows[0]["path"])
    ax.imshow(matrix, cmap="Blues", vmax=np.quantile(matrix, 0.98))


def draw_all(folder: Path) -> None:
    table, defaults, surface = (collect(folder, name) for name in ("table", "defaults", "surface"))
    noise = collect(folder, "noise")
    tried = _grouped(noise, "set", "method", "kind")
    clean = [
        row | {"kind": kind, "level": "0"}
        for row in table
        for kind in ("sparse", "Gaussian")
        if (row["set"], row["method"], kind) in tried
    ]
    summaries = {
        "table": _summary(table, "set", "method"),
        "ablation": _summary(collect(folder, "ablation"), "set", "case"),
        "noise": _summary(clean + noise, "set", "method", "kind", "level"),
        "defaults": defaults,
        "surface": surface,
    }
    for name, rows in summaries.items():
        if rows:
            write(folder / f"{name}.csv", rows)
    pictures = [{"name": p.stem, "path": p} for p in sorted(folder.glob("parts/affinity/*.npy"))]
    _panels(folder / "stability.png", table, ("set",), _stability)
    _panels(folder / "noise.png", summaries["noise"], ("set", "kind"), _noise)
    _panels(folder / "surface.png", surface, ("set",), _surface)
    _panels(folder / "decay.png", collect(folder, "decay"), ("set",), _decay)
    _panels(folder / "times.png", defaults, ("set",), _times)
    _panels(folder / "affinity.png", pictures, ("name",), _affinity)
