"""A results table as a paper prints it, and its forms as pandas, Markdown, LaTeX and CSV."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base import checks
from . import statistics, summaries, ties
from .cell import Cell, by_problem, entrants

_MARKS = {"win": "+", "tie": "=", "loss": "-"}
_MOST_COLUMNS = 8  # With more algorithms than this and than problems, they become the rows.
_STATISTICS = {
    "mean": "Mean (standard deviation)",
    "median": "Median (interquartile range)",
    "best": "Best",
}
_FIGURES: dict[str, Any] = {"mean": summaries.mean, "median": np.median, "best": np.min}
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    # Either would be read as an argument of the line break before it.
    "[": "{[}",
    "*": "{*}",
}


@dataclasses.dataclass(frozen=True)
class Entry:
    """One place in a table."""

    figure: str = ""
    spread: str = ""
    mark: str = ""
    note: str = ""
    best: bool = False

    def line(self, bold: Callable[[str], str] = str) -> str:
        """All of it on one line."""
        figure = bold(self.figure) if self.best else self.figure
        return " ".join(filter(None, (figure, self.spread, self.mark, self.note)))


@dataclasses.dataclass(frozen=True)
class Table:
    """Entries by row and column, whose last `totals` rows sum up the rest."""

    corner: str
    columns: list[str]
    rows: list[tuple[str, list[Entry]]]
    totals: int
    caption: str

    def to_frame(self) -> pd.DataFrame:
        """The entries as text. The caption is in `attrs`."""
        index = pd.Index([label for label, _ in self.rows], name=self.corner)
        lines = [[entry.line() for entry in entries] for _, entries in self.rows]
        frame = pd.DataFrame(lines, index, self.columns)
        frame.attrs["caption"] = self.caption
        return frame

    def to_markdown(self) -> str:
        """A pipe table, and the caption under it."""
        lines = [
            [self.corner, *map(_markdown, self.columns)],
            ["---"] + ["--:"] * len(self.columns),
        ]
        for label, entries in self.rows:
            lines.append([_markdown(label), *(entry.line("**{}**".format) for entry in entries)])
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"{table}\n\n{_markdown(self.caption)} The best is in bold.\n"

    def to_latex(self) -> str:
        """A `table` that needs the booktabs package. Spreads go under their figures."""

        def line(label: str, cells: Sequence[str]) -> str:
            return " & ".join([_latex(label), *cells]) + r" \\"

        body = []
        for number, (label, entries) in enumerate(self.rows):
            if number == len(self.rows) - self.totals:
                body.append(r"\midrule")
            body.append(line(label, [_latex_figure(entry) for entry in entries]))
            for under in ([e.spread for e in entries], [e.note for e in entries]):
                if any(under):
                    body.append(line("", [_minus(_latex(text)) for text in under]))
        caption = re.sub(r"(?<= )([-+=])(?= (better|worse|no ))", r"$\1$", _latex(self.caption))
        return "\n".join(
            [
                r"\begin{table}",
                r"\centering\small",
                rf"\caption{{{caption} The best is in bold.}}",
                rf"\begin{{tabular}}{{l{'c' * len(self.columns)}}}",
                r"\toprule",
                line(self.corner, [_latex(column) for column in self.columns]),
                r"\midrule",
                *body,
                r"\bottomrule",
                r"\end{tabular}",
                "\\end{table}\n",
            ]
        )


def results(
    cells: Sequence[Cell],
    statistic: str = "mean",
    against: str | None = None,
    alpha: float = 0.05,
    errors: bool = True,
    digits: int | None = None,
    tolerance: float | None = None,
) -> Table:
    """The table of some cells. `Study.table` describes the arguments."""
    checks.one_of("statistic", statistic, _STATISTICS)
    digits = None if digits is None else checks.count("digits", digits)
    names, problems = entrants(cells), by_problem(cells)
    # The first cell of a sweep is nothing special, so nothing is tested against it unasked.
    tested = against is not None or not any(cell.axes for cell in cells)
    tests = statistics.duels(cells, against, alpha, tolerance) if tested else []
    marks = {(row["problem"], row["algorithm"]): _MARKS[row["outcome"]] for row in tests}
    rows = []
    for problem, rivals in problems.items():
        pairs = zip(rivals, ties.settled(rivals, tolerance), strict=True)
        standing = {cell: _standing(settled, statistic) for cell, settled in pairs}
        top = min(standing.values())
        entries = {
            cell.entrant: dataclasses.replace(
                _entry(cell, statistic, errors, digits),
                mark=marks.get((problem, cell.entrant), ""),
                best=standing[cell] == top and top[1] < np.inf,
            )
            for cell in rivals
        }
        rows.append((problem, [entries.get(name, Entry()) for name in names]))
    totals = _totals(cells, tests, tolerance) if len(problems) > 1 and len(names) > 1 else []
    caption = _caption(cells, statistic, errors, tests, alpha)
    caption += f" {ties.described(cells, tolerance)}" if len(names) > 1 else ""
    rows += totals
    if len(names) <= max(_MOST_COLUMNS, len(problems)):
        return Table("problem", names, rows, len(totals), caption)
    turned = [(name, [entries[i] for _, entries in rows]) for i, name in enumerate(names)]
    return Table("algorithm", [label for label, _ in rows], turned, 0, caption)


def _counted(cell: Cell, statistic: str) -> np.ndarray:
    """The losses that a statistic is taken of. A mean leaves out the unusable trials."""
    return cell.loss[cell.loss < np.inf] if statistic == "mean" else cell.loss


def _standing(cell: Cell, statistic: str) -> tuple[float, float]:
    """What the best entry has the least of. A mean first needs the fewest unusable trials."""
    loss = _counted(cell, statistic)
    loss = loss if cell.optimum is None else cell.shown(loss, True)
    return 1 - len(loss) / len(cell), float(_FIGURES[statistic](loss)) if len(loss) else np.inf


def _entry(cell: Cell, statistic: str, errors: bool, digits: int | None) -> Entry:
    loss, spread, figure = _counted(cell, statistic), np.nan, "none"
    if statistic == "mean":
        spread = summaries.deviation(loss)
    elif statistic == "median" and len(loss) > 1:
        with np.errstate(invalid="ignore"):
            spread = np.ptp(summaries.figure(cell, summaries.quartiles, loss, errors))
    digits = digits or (3 if errors and cell.optimum is not None else 6)
    if _standing(cell, statistic)[1] < np.inf:
        figure = _number(float(summaries.figure(cell, _FIGURES[statistic], loss, errors)), digits)
    return Entry(
        figure,
        f"({_number(spread, min(digits, 3))})" if np.isfinite(spread) else "",
        note=f"[{cell.trouble}]" if cell.trouble else "",
    )


def _number(value: float, digits: int) -> str:
    return re.sub(r"\.(?!\d)", "", f"{value:#.{digits}g}") if value else "0"


def _totals(
    cells: Sequence[Cell], tests: list[dict[str, Any]], tolerance: float | None
) -> list[tuple[str, list[Entry]]]:
    def record(name: str) -> Entry:
        outcomes = [row["outcome"] for row in tests if row["algorithm"] == name]
        return Entry("/".join(str(outcomes.count(o)) for o in _MARKS) if outcomes else "")

    totals = [("win/tie/loss", [record(name) for name in entrants(cells)])] if tests else []
    ranks = statistics.problem_ranks(cells, tolerance)
    if len(ranks):
        means = ranks.mean(0)
        totals.append(("mean rank", [Entry(f"{m:.2f}", best=m == means.min()) for m in means]))
    return totals


def _caption(
    cells: Sequence[Cell], statistic: str, errors: bool, tests: list[dict[str, Any]], alpha: float
) -> str:
    def common(name: str) -> Any:
        values = {cell.settings.get(name) for cell in cells}
        return values.pop() if len(values) == 1 else None

    kinds: dict[str, list[str]] = {}
    for problem, rivals in by_problem(cells).items():
        kinds.setdefault(rivals[0].quantity(errors), []).append(problem)
    usual, *others = sorted(kinds, key=lambda kind: -len(kinds[kind]))
    what = usual + "".join(f" (the {kind} for {', '.join(kinds[kind])})" for kind in others)
    budgets = [f"{common(n):,} {n}" for n in ("evaluations", "iterations") if common(n) is not None]
    text = f"{_STATISTICS[statistic]} of the final {what} over {summaries.trials_text(cells)}"
    text += f" of at most {' and '.join(budgets)}" if budgets else ""
    text += f", in {common('dim')} dimensions" if common("dim") else ""
    text += f", {common('precision')}." if common("precision") else "."
    if statistic == "mean" and any(cell.trouble for cell in cells):
        text += " Means are over the other trials where some are marked infeasible or failed."
    if tests:
        names = " or ".join(dict.fromkeys(row["test"] for row in tests))
        text += (
            f" Against {tests[0]['against']}: + better, - worse, = no significant difference "
            f"(Wilcoxon {names} test at {alpha:g}, Holm-adjusted within each problem)."
        )
        text += " Tests and ranks follow the typical trial, not the mean." * (statistic == "mean")
    return text


def _one_line(label: str) -> str:
    return re.sub(r"[\r\n]+", " ", label)


def _markdown(label: str) -> str:
    return re.sub(r"([\\`*_|$<>\[\]~&])", r"\\\1", _one_line(label))


def _latex(label: str) -> str:
    return "".join(_LATEX.get(character, character) for character in _one_line(label))


def _minus(number: str) -> str:
    return number.replace("-", "$-$")


def _latex_figure(entry: Entry) -> str:
    figure = rf"\textbf{{{_minus(entry.figure)}}}" if entry.best else _minus(entry.figure)
    return rf"{figure}\,${entry.mark}$" if entry.mark else figure


def to_csv(frame: pd.DataFrame) -> str:
    """A frame as CSV. Text that a spreadsheet would run as a formula gets a `'` in front."""

    def inert(value: Any) -> Any:
        runs = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if runs else value

    texts = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    frame = frame.assign(**{name: frame[name].map(inert) for name in texts})
    return frame.rename(columns=inert).to_csv(index=False, lineterminator="\n")
