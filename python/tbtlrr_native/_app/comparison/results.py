"""What a comparison found, as tables and as a picture."""

import csv
import io
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import Trial
from ..._base import Array, check_choice
from ..._io import Staged, as_text_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLEAN = "none"
SUFFIXES = (".csv", ".md", ".tex", ".png", ".pdf", ".svg")
_SCORES = ("ACC", "NMI")
_LEVEL_NAMES = {"sparse": "share of the pixels", "gaussian": "standard deviation"}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {character: "\\" + character for character in "&%$#_{}"}


@dataclass(frozen=True, eq=False)
class Result:
    """One method at one level of noise. `Comparison` lists the fields."""

    method: str
    noise: str
    level: float
    params: dict[str, Any]
    is_tuned: bool
    scores: dict[str, Array]
    trial: Trial | None

    @property
    def converged(self) -> bool:
        return self.trial is None or self.trial.converged

    def percentages(self, score: str) -> tuple[float, float]:
        """The mean and the standard deviation."""
        return 100 * float(self.scores[score].mean()), 100 * float(self.scores[score].std())


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. Printing it gives the Markdown table.

    The tables have each score's mean and standard deviation over the seeds, in per cent.

    Attributes
    ----------
    results : list
        One for each method and level, with `method`; `noise`, which is "none" for the clean images;
        `level`; `params`, the grid's best point; `is_tuned`; `converged`; `scores`, with "ACC" and
        "NMI" for each seed; and for the eight methods, that point's `trial`.
    """

    results: list[Result]

    def __repr__(self) -> str:
        return self.to_markdown()

    def to_csv(self) -> str:
        """A row for each result, with the point that was chosen."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        scores = [f"{score}_{part}" for score in _SCORES for part in ("mean", "std")]
        writer.writerow(
            ["method", "noise", "level", *scores, "tuned_on_labels", "converged", "params"]
        )
        for result in self.results:
            figures = (f"{x:.2f}" for score in _SCORES for x in result.percentages(score))
            case = as_text_cell(result.method), result.noise, result.level
            params = json.dumps(result.params, default=_described)
            writer.writerow([*case, *figures, result.is_tuned, result.converged, params])
        return text.getvalue()

    def to_markdown(self) -> str:
        """A row for each method, and a column for each score at each level."""
        rows, notes = self._table(_for_markdown, " ±", ("†", "‡"))
        lines = ["| " + " | ".join(row) + " |" for row in rows]
        lines.insert(1, "|" + "---|" * len(rows[0]))
        return "\n".join([*lines, *["", notes] * bool(notes)]) + "\n"

    def to_latex(self) -> str:
        """The same as a `tabular`, which needs no package."""
        rows, notes = self._table(_for_latex, r" $\pm$ ", (r"$^\dagger$", r"$^\ddagger$"))
        head, *body = (" & ".join(row) + r" \\" for row in rows)
        width = len(rows[0])
        foot = [rf"\multicolumn{{{width}}}{{l}}{{{notes}}} \\"] * bool(notes)
        lines = [r"\hline", head, r"\hline", *body, r"\hline", *foot]
        return "\n".join(
            [rf"\begin{{tabular}}{{l{'r' * (width - 1)}}}", *lines, r"\end{tabular}", ""]
        )

    def plot(self) -> "Figure":
        """Each score by the level of each kind of noise, as a Matplotlib figure."""
        from matplotlib.figure import Figure

        kinds = [kind for kind in _LEVEL_NAMES if any(r.noise == kind for r in self.results)]
        if not kinds:
            raise ValueError("there are no curves to draw, because no noise was added")
        figure = Figure((3 + 4 * len(kinds), 6), layout="constrained")
        axes = figure.subplots(len(_SCORES), len(kinds), squeeze=False, sharey="row")
        for (row, column), ax in np.ndenumerate(axes):
            score, kind = _SCORES[row], kinds[column]
            ax.set(xlabel=f"{kind} noise: {_LEVEL_NAMES[kind]}", ylabel=f"{score}, %")
            for results in self._by_method().values():
                curve = [result for result in results if result.noise in (CLEAN, kind)]
                means, deviations = np.transpose([result.percentages(score) for result in curve])
                ax.errorbar([result.level for result in curve], means, deviations, marker=".")
        names = [
            name + " (tuned on labels)" * results[0].is_tuned
            for name, results in self._by_method().items()
        ]
        # Matplotlib would drop a name that begins with an underscore, and read $ as mathematics.
        legend = figure.legend(
            axes[0, 0].containers, [f" {n}" for n in names], loc="outside right upper"
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
        return figure

    def save(self, path: str | PathLike[str]) -> None:
        """Write a table to a .csv, .md or .tex file, or the curves to a .png, .pdf or .svg file."""
        check_choice("the file's suffix", suffix := Path(path).suffix.lower(), SUFFIXES)
        tables = {".csv": self.to_csv, ".md": self.to_markdown, ".tex": self.to_latex}
        with Staged(path) as staged:
            if suffix in tables:
                staged.path.write_text(tables[suffix](), encoding="utf-8")
            else:
                self.plot().savefig(staged.path, format=suffix[1:])
            staged.commit()

    def _by_method(self) -> dict[str, list[Result]]:
        groups: dict[str, list[Result]] = {}
        for result in self.results:
            groups.setdefault(result.method, []).append(result)
        return groups

    def _table(
        self, escaped: Callable[[str], str], plus_minus: str, marks: tuple[str, str]
    ) -> tuple[list[list[str]], str]:
        """The cells, and what their marks mean."""
        (tuned, stuck), groups = marks, self._by_method()

        def title(result: Result, score: str) -> str:
            return score if result.noise == CLEAN else f"{score}, {result.noise} {result.level:g}"

        def cell(result: Result, score: str) -> str:
            mean, deviation = result.percentages(score)
            return f"{mean:.1f}{plus_minus}{deviation:.1f}" + stuck * (not result.converged)

        first = next(iter(groups.values()))
        rows = [["Method", *(title(result, score) for score in _SCORES for result in first)]]
        for name, results in groups.items():
            cells = (cell(result, score) for score in _SCORES for result in results)
            rows.append([escaped(" ".join(name.split())) + tuned * results[0].is_tuned, *cells])
        notes = [f"{tuned} Tuned on the true labels."] * any(r.is_tuned for r in self.results)
        notes += [f"{stuck} Did not converge."] * any(not r.converged for r in self.results)
        return rows, " ".join(notes)


def _for_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)


def _for_latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def _described(value: object) -> object:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else repr(value)
