"""Figures over time: convergence, recorded series, and the distribution of running times."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from ..._base import checks
from .. import summaries
from ..cell import Cell, by_problem, entrants
from . import canvas

Statistic = Callable[[np.ndarray], np.ndarray]

_TOLERANCES = tuple(np.logspace(2, -8, 51))
_CLOCKS = "evaluations", "iterations"


def convergence(
    cells: Sequence[Cell], *, x: str = "evaluations", band: Any = (0.25, 0.75), errors: bool = True
) -> Figure:
    """The median of the best so far, in a band between two quantiles, on each problem."""

    def label(cell: Cell) -> str:
        return cell.quantity(errors) if errors and cell.optimum is not None else "best value"

    def shown(cell: Cell, statistic: Statistic, losses: np.ndarray) -> np.ndarray:
        return summaries.figure(cell, statistic, losses, errors)

    return _over_time(cells, "history.value", x, band, lambda c: c.loss_curves, shown, label)


def series(
    cells: Sequence[Cell], name: str, *, x: str = "evaluations", band: Any = (0.25, 0.75)
) -> Figure:
    """The median of a recorded series, in a band between two quantiles, on each problem."""
    array = f"record.{name}"
    if any(cell[array].ndim != 2 for cell in cells if array in cell.arrays):
        raise ValueError(f"the series {name!r} is not a scalar; read it from cell(...)[{array!r}]")
    return _over_time(
        cells,
        array,
        x,
        band,
        lambda c: c[array].astype(float),
        lambda _, of, v: of(v),
        lambda _: name,
    )


def _over_time(
    cells: Sequence[Cell],
    needs: str,
    x: str,
    band: Any,
    curves: Callable[[Cell], np.ndarray],
    shown: Callable[[Cell, Statistic, np.ndarray], np.ndarray],
    label: Callable[[Cell], str],
) -> Figure:
    clock, levels = f"history.{checks.one_of('x', x, _CLOCKS)}", _levels(band)
    style = canvas.styles(entrants(cells))
    drawn = [cell for cell in cells if needs in cell.arrays and clock in cell.arrays]
    if not drawn:
        raise ValueError(
            f"this study has no history of {needs.partition('.')[2]} against {x}; run it with "
            "history='best' and one objective, or draw plot('box')"
        )
    problems = by_problem(drawn)
    figure, axes = canvas.panels(list(problems))
    for ax, rivals in zip(axes, problems.values(), strict=True):
        lines = {}
        for cell in rivals:
            times, aligned = _aligned(cell[clock], curves(cell))
            quantiles = shown(cell, lambda v: summaries.quantiles(v, levels), aligned)
            lines[cell.entrant] = times, quantiles
        errors = label(rivals[0]) == "error"
        scale = canvas.Scale((values for _, values in lines.values()), errors)
        for name, (times, values) in lines.items():
            low, middle, high = scale(values)
            ax.fill_between(times, low, high, color=style[name]["color"], alpha=0.17, linewidth=0)
            ax.plot(times, middle, **style[name] | _markers(times, style[name]))
        scale.apply(ax, label(rivals[0]))
        ax.set_xlabel(x)
        ax.set_xlim(0, max(1, *(times[-1] for times, _ in lines.values())))
        ax.xaxis.set(
            major_locator=MaxNLocator(5, steps=[1, 2, 5, 10], integer=True),
            major_formatter=EngFormatter(sep=""),
        )
        canvas.note_trouble(ax, rivals)
    title = f"median of {summaries.trials_text(drawn)}"
    title += "" if band is None else f"; band from {100 * levels[0]:g}% to {100 * levels[2]:g}%"
    canvas.legend(figure, {name: style[name] for name in entrants(drawn)}, title)
    canvas.left_out(figure, cells, drawn, "No history, so no curve")
    return figure


def _markers(times: np.ndarray, style: dict[str, Any]) -> dict[str, Any]:
    """Markers at even steps of time. matplotlib's own spacing fails on a curve with gaps."""
    first, step = style["markevery"]
    places = np.searchsorted(times, np.arange(first, 1, step) * times[-1])
    return {"markevery": np.unique(places).tolist()}


def _levels(band: Any) -> tuple[float, float, float]:
    ends = checks.reals("band", (0.5, 0.5) if band is None else band)
    if ends.shape != (2,) or not 0 <= ends[0] <= ends[1] <= 1:
        raise ValueError(f"band = {band!r} is not two quantiles; pass (0.25, 0.75), say, or None")
    return ends[0], 0.5, ends[1]


def _aligned(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Common times, and each trial's last value seen by each of them."""
    common = np.unique(times.max(0))
    seen = np.stack([np.searchsorted(own, common, "right") - 1 for own in times])
    return common, np.take_along_axis(values, seen, 1)


def ecdf(cells: Sequence[Cell], *, tolerances: Any = None) -> Figure:
    """The share of (problem, trial, target) triples reached, against evaluations.

    The targets are the errors in `tolerances`. By default they are the run's own target, or else
    51 errors from 1e2 to 1e-8.
    """
    style = canvas.styles(entrants(cells))
    have_targets = all(cell.settings.get("target") is not None for cell in cells)
    ladder = np.ravel(checks.reals("tolerances", _TOLERANCES if tolerances is None else tolerances))
    if not len(ladder):
        raise ValueError("tolerances is empty; pass at least one error, such as [1e-8]")
    steps = [None] if have_targets and tolerances is None else ladder.tolist()
    given, cells = cells, [cell for cell in cells if not np.isnan(cell["evaluations"]).any()]
    if not cells:
        raise ValueError("this study has no counts of evaluations; add that column to its frame")
    style = {name: style[name] for name in entrants(cells)}
    times: dict[str, list[np.ndarray]] = {name: [] for name in style}
    for cell in cells:
        for tolerance in steps:
            if (target := summaries.goal(cell, None, tolerance)) is None:
                raise ValueError(
                    f"the optimum of {cell.problem} is not known, so it has no targets; give the "
                    "problem an optimum, run with target=, or select() the other problems"
                )
            times[cell.entrant].append(summaries.hitting_times(cell, target))
    problems = list(by_problem(cells))
    figure, (ax,) = canvas.panels(
        [problems[0] if len(problems) == 1 else f"{len(problems)} problems"]
    )
    pooled = {name: np.sort(np.concatenate(parts)) for name, parts in times.items()}
    spent = np.concatenate([*pooled.values(), *(cell["evaluations"] for cell in cells)])
    spent = spent[np.isfinite(spent)]
    grid = np.geomspace(max(spent.min(), 1) / 1.5, max(spent.max(), 1), 400)
    for name, reached in pooled.items():
        ax.plot(grid, np.searchsorted(reached, grid, "right") / len(reached), **style[name])
    ax.set(xscale="log", xlabel="evaluations", ylabel="share of targets reached")
    ax.set(xlim=(grid[0], grid[-1]), ylim=(-0.02, 1.02))
    ax.grid(alpha=0.25, linewidth=0.5)
    goals = f"{len(steps)} target errors from {ladder.max():g} to {ladder.min():g}"
    if len(steps) == 1:
        goals = "the run's own target" if steps == [None] else f"target error {ladder[0]:g}"
    canvas.legend(figure, style, f"{summaries.trials_text(cells)}; {goals}")
    canvas.left_out(figure, given, cells, "No count of evaluations, so no curve")
    return figure
