"""Markdown tables of whatever has been run so far, with the paper's figures in brackets."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from . import plan
from .store import Rows, collect, collect_arrays, column, grouped, read, write

SCORES = ("ACC", "NMI")
WHOLE_GRID = "TBTLRR on the grid"
ROWS = (*plan.METHODS, WHOLE_GRID, plan.SOLVED, plan.SVD_SIGNS, plan.SIGN_FREE, plan.AS_PRINTED)
PUBLISHED = grouped(read(Path(__file__).with_name("published.csv")), "score", "method")


def _markdown(
    title: str, rows: Iterable[str], columns: Sequence[str], cell: Callable[[str, str], str]
) -> str:
    lines = [[title, *columns], *([row, *(cell(row, name) for name in columns)] for row in rows)]
    texts = ["| " + " | ".join(line) + " |" for line in lines]
    return "\n".join([texts[0], "|" + "---|" * len(lines[0]), *texts[1:]])


def _scores(rows: Rows, key: str, names: Iterable[str], sets: Sequence[str]) -> list[str]:
    groups = grouped(rows, key, "set")

    def cell(score: str, method: str, name: str) -> str:
        if (group := groups.get((method, name))) is None:
            return ""
        values = column(group, score)
        limit = "" if group[0]["converged"] == "True" else "*"
        published = PUBLISHED.get((score, "TBTLRR" if method == WHOLE_GRID else method))
        theirs = f" ({published[0][name]})" if published and method != "TBTLRR" else ""
        return f"{values.mean():.1f} ±{values.std():.1f}{limit}{theirs}"

    return [_markdown(s, names, sets, lambda *at, s=s: cell(s, *at)) for s in SCORES]


def run_times(folder: Path) -> dict[tuple[str, str], tuple[float, int]]:
    """The seconds from the images to the fused matrix, and the ADMM's iterations."""
    denoising = grouped(collect(folder, "denoising"), "set", "basis")
    times = {}
    for (method, name), (row, *_) in grouped(collect(folder, "table"), "method", "set").items():
        seconds = float(row["seconds"])
        if method not in plan.MATRIX_METHODS:
            basis = "learned" if method.startswith("TBTLRR") else "fourier"
            if (name, basis) not in denoising:
                continue
            seconds += float(denoising[name, basis][0]["seconds"])
        times[method, name] = seconds, int(row["iterations"])
    return times


def _times(folder: Path) -> str:
    times = run_times(folder)

    def cell(method: str, name: str) -> str:
        if not {(method, name), ("TBTLRR", name)} <= times.keys():
            return ""
        seconds, iterations = times[method, name]
        if method == "TBTLRR":
            return f"{seconds:.1f} s ({iterations})"
        return f"{seconds / times['TBTLRR', name][0]:.1f} ({iterations})"

    return _markdown("Time over TBTLRR's (iterations)", plan.METHODS, plan.SETS, cell)


def _chosen(grid: Rows) -> str:
    best = {name: json.loads(rows[0]["settings"]) for (name,), rows in grouped(grid, "set").items()}

    def cell(option: str, name: str) -> str:
        value = best.get(name, {}).get(option, "")
        return value if isinstance(value, str) else f"{value:g}"

    return _markdown("Chosen", ("lam", "beta", "power", "tube_axis"), plan.SETS, cell)


def _noise(rows: Rows) -> str:
    """The mean ACC over the sets, and how often each method beats all the compared ones."""
    cases = grouped(rows, "method", "kind", "level", "set")
    acc = {case: column(group, "ACC").mean() for case, group in cases.items()}
    columns = sorted({f"{kind} {level}" for _, kind, level, _ in acc}, key=str.lower)

    def cell(method: str, title: str) -> str:
        own = {case[1:]: value for case, value in acc.items() if case[0] == method}
        if title == "best in":
            rivals = [m for m in plan.METHODS if m != method and not m.startswith("TBTLRR")]
            return str(sum(all(v > acc.get((m, *at), 0) for m in rivals) for at, v in own.items()))
        values = [v for (kind, level, _), v in own.items() if title in ("mean", f"{kind} {level}")]
        return f"{np.mean(values):.1f}" if values else ""

    methods = (*plan.METHODS, plan.SOLVED, plan.UNTUNED)
    return _markdown("ACC", methods, [*columns, "mean", "best in"], cell)


def _decay(folder: Path) -> str:
    found = collect_arrays(folder, "decay")

    def cell(basis: str, name: str) -> str:
        return str(1 + np.searchsorted(np.cumsum(found[name][basis] ** 2), 0.995))

    bases = "learned", "dct", "fourier", "identity"
    return _markdown("Values with 99.5% of the energy", bases, sorted(found), cell)


def _summary(rows: Rows) -> Rows:
    """A row for each fifty starts."""
    keys = [key for key in rows[0] if key not in SCORES]
    return [
        group[0] | {score: round(column(group, score).mean(), 2) for score in SCORES}
        for group in grouped(rows, *keys).values()
    ]


def write_all(folder: Path) -> None:
    names = "table", "grid", "ablation", "noise", "surface", "variant"
    found = {name: collect(folder, name) for name in names}
    for name, rows in found.items():
        if rows:
            write(folder / f"{name}.csv", _summary(rows))
    table = found["table"] + [row | {"method": WHOLE_GRID} for row in found["grid"]]
    parts = [
        *_scores(table, "method", ROWS, plan.SETS),
        _chosen(found["grid"]),
        *_scores(found["ablation"], "case", plan.ABLATIONS, plan.STUDY_SETS),
        _noise(found["noise"]),
        _times(folder),
        _decay(folder),
    ]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "tables.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
