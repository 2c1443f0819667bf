"""Run two published tables again, and show the printed figures beside the measured ones."""

import argparse
import shutil
from pathlib import Path

import numpy as np

from ..report import publish, table
from . import printed
from .causes import RERUNS
from .experiments import EVALUATIONS, LIANG, ZHAN, Cell, Paper, Runs, measure
from .verdict import agrees

RESULTS = Path(__file__).resolve().parents[2] / "results" / "published"

Cells = dict[tuple[str, str], Runs]


def _spread(mean: float, deviation: float) -> str:
    return f"{mean:.3g} ± {deviation:.2g}"


def _measured(paper: Paper, function: str, method: str, runs: Runs) -> str:
    mean = runs.values.mean()
    text = _spread(mean, runs.values.std(ddof=1))
    return text if agrees(function, mean, *paper.figure(function, method)) else f"**{text}**"


def _values(paper: Paper, cells: Cells) -> str:
    rows = []
    for function in paper.functions:
        rows.append([function, "printed", *(_spread(*f) for f in paper.figures[function])])
        measured = (_measured(paper, function, m, cells[function, m]) for m in paper.methods)
        rows.append(["", "measured", *measured])
    met = sum(agrees(f, r.values.mean(), *paper.figure(f, m)) for (f, m), r in cells.items())
    median = np.median(cells["Rastrigin", "CLPSO"].values)
    return (
        f"{table(['Function', '', *paper.methods], rows)}\n\n{met} of {len(cells)} cells agree. "
        f"CLPSO's median on Rastrigin is {median:.2g}."
    )


def _speeds(cells: Cells) -> str:
    def text(evaluations: float | None, share: float) -> str:
        return f"{evaluations:.0f} ({share:.0f})" if share else "none (0)"

    rows = []
    for function, (threshold, figures) in printed.ZHAN_SPEED.items():
        rows.append([f"{function} to {threshold:g}", "printed", *(text(*f) for f in figures)])
        each = [np.ma.masked_invalid(cells[function, m].reached) for m in ZHAN.methods]
        rows.append(["", "measured", *(text(r.mean(), 100 * r.count() / r.size) for r in each)])
    return table(["Function", "", *ZHAN.methods], rows)


def _table_cells(paper: Paper) -> list[Cell]:
    return [Cell(paper, f, m) for m in paper.methods for f in paper.functions]


def _causes(found: dict[str, Runs]) -> str:
    rows = []
    for cell in RERUNS:
        paper, function, method = cell.paper, cell.row, cell.column
        runs = found[cell.label]
        figures = _spread(*paper.figure(function, method)), _measured(paper, function, method, runs)
        rows.append([paper.name, function, method, cell.change, *figures])
    return table(["Table", "Function", "Column", "Change", "Printed", "Measured"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="2 runs of 2,000 evaluations")
    size.add_argument("--write", action="store_true", help="update docs/appendix/published.md")
    parser.add_argument("--resume", action="store_true", help="reuse the cells saved in results/")
    options = parser.parse_args()

    found: dict[str, Runs] = {}
    for paper in (ZHAN, LIANG):
        runs, budget = (2, 2000) if options.quick else (paper.runs, EVALUATIONS)
        folder = None if options.quick else RESULTS / paper.name.lower()
        if folder and folder.exists() and not options.resume:
            shutil.rmtree(folder)
        reruns = [cell for cell in RERUNS if cell.paper is paper]
        found |= measure([*_table_cells(paper), *reruns], runs, budget, folder)

    zhan, liang = (
        {(cell.row, cell.column): found[cell.label] for cell in _table_cells(paper)}
        for paper in (ZHAN, LIANG)
    )
    publish("appendix/published.md", "zhan", _values(ZHAN, zhan), options.write)
    publish("appendix/published.md", "speed", _speeds(zhan), options.write)
    publish("appendix/published.md", "liang", _values(LIANG, liang), options.write)
    publish("appendix/published.md", "causes", _causes(found), options.write)


if __name__ == "__main__":
    main()
