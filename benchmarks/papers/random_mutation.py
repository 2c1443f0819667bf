"""Huang, Liang, Fan and Song 2023: tables 4 to 10, and figures 4 to 6."""

from typing import Any

import numpy as np
from scipy import stats

import jaxswarm as js
from jaxswarm.experiments.statistics import holm
from jaxswarm.parts import FitnessInertia

from . import figures
from .lab import Lab, Runs
from .printed import MUTATION
from .suite import member
from .verdicts import beside, centre, near, number, verdict

TOLERANCE, EVERY, FEW = 0.1, 10, 10
RECIPES: dict[str, tuple[str, dict[str, Any]]] = {
    "PSO": ("pso", {"w": FitnessInertia(), "c1": 2, "c2": 2}),
    **{name.upper(): (name, {}) for name in ("psopc", "rpso", "npso", "rfrpso", "psormp")},
}
READINGS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("PSORMP", {"reach": 1}),
    ("PSORMP", {"plus": True}),
    ("PSORMP", {"replace_best": True}),
    ("PSORMP", {"away": True}),
    ("PSORMP", {"per_dimension": True}),
    ("PSORMP", {"plus": True, "replace_best": True, "away": True, "per_dimension": True}),
    ("PSO", {"per_dimension": True}),
    ("RFRPSO", {"per_dimension": True}),
)
_BASELINES = [label for label in RECIPES if label != "PSORMP"]
_VMAX = {"quartic": 0.65 / 2.56, "rastrigin": 2 / 10.24}  # Table 2; the rest are a quarter.
_OPTIMA = {"schwefel": -30 * 418.9828872724338}  # The paper's scale; the library's optimum is 0.

Table = dict[str, dict[str, Runs]]


def functions(lab: Lab) -> list[str]:
    """The test functions. The noisy one needs programs of its own, so a quick run omits it."""
    return [name for name in MUTATION if not (lab.quick and name == "quartic")]


def config(lab: Lab, name: str, label: str, moved: bool = False, **options: Any) -> js.Config:
    """One cell, with options for its recipe."""
    recipe, own = RECIPES[label]
    options = {"vmax": _VMAX.get(name, 0.25), "per_dimension": False, **own, **options}
    problem = member({each: js.problems.get(each, 30) for each in MUTATION}, name, moved)
    particles, length = lab.size((200, 1000), (10, 30))
    algorithm = js.variants.get(recipe, **options)
    return js.Config(problem, algorithm, particles=particles, iterations=length, every=EVERY)


def _run(lab: Lab, trials: int, name: str, label: str, moved: bool = False, **options: Any) -> Runs:
    cell = config(lab, name, label, moved, **options)
    changes = (f"{k}={v}" for k, v in options.items())
    return lab.run(cell, trials, "psormp", label, name, "moved" * moved, *changes)


def impossible(name: str, success: float, mean: float, best: float) -> str:
    """Why a printed row cannot be true, if it cannot."""
    optimum = _OPTIMA.get(name, 0)
    rounding = 50 if optimum else 0  # Those values are printed to three digits.
    faults = {
        "success above 1": success > 1,
        "best above mean": best > mean,
        "successes, but the best fails": success > 0 and best - rounding > optimum + TOLERANCE,
        "failures, but the mean is too low": mean + rounding < optimum + (1 - success) * TOLERANCE,
    }
    return "; ".join(fault for fault, holds in faults.items() if holds)


def _rows(name: str, cells: dict[str, Runs], moved: dict[str, Runs]) -> list[list[str]]:
    own, optimum = cells["PSORMP"].value, _OPTIMA.get(name, 0)
    tests = [stats.mannwhitneyu(own, cells[k].value, method="asymptotic") for k in _BASELINES]
    adjusted = holm([test.pvalue for test in tests])
    signs = ["+" if test.statistic < len(own) ** 2 / 2 else "-" for test in tests]
    rows = []
    for i, (label, runs) in enumerate(cells.items()):
        success, mean, best, time, p = MUTATION[name][label]
        rows.append(
            [
                "" if i else f"**{name.title()}**",
                label,
                beside(success, (runs.value <= TOLERANCE).mean()),
                beside(mean, runs.value.mean() + optimum),
                beside(best, runs.value.min() + optimum),
                beside(time, runs.value.std(ddof=1)),
                "" if p is None else f"{beside(p, adjusted[i])} ({signs[i]})",
                number(moved[label].value.mean() + optimum),
                impossible(name, success, mean, best),
            ]
        )
    return rows


def _claims(name: str, plain: Table, moved: Table) -> list[str]:
    printed = MUTATION[name]["PSORMP"][1] - _OPTIMA.get(name, 0)

    def judge(own: np.ndarray, table: Table, rivals: list[str] = _BASELINES) -> str:
        size_holds = near(own.mean(), printed, TOLERANCE)
        return verdict(own, (table[name][label].value for label in rivals), size_holds)

    runs = plain[name]["PSORMP"]
    own, equal = runs.value, runs.within(runs.spent, plain[name]["PSO"].evaluations[0])
    return [
        name.title(),
        judge(own, plain),
        judge(own, plain, ["PSO"]),
        judge(moved[name]["PSORMP"].value, moved),
        f"{judge(equal, plain)}; mean {number(equal.mean() + _OPTIMA.get(name, 0))}",
    ]


def _readings(lab: Lab) -> None:
    columns = [("sphere", False), ("rastrigin", False), ("schwefel", False), ("rastrigin", True)]
    rows = []
    for label, options in lab.size(READINGS, READINGS[:1]):
        row = [", ".join([label, *(f"`{key}={value}`" for key, value in options.items())])]
        for name, moved in columns:
            runs = _run(lab, FEW, name, label, moved, **options)
            row.append(centre(runs.value + _OPTIMA.get(name, 0)))
        rows.append(row)
    header = [name.title() + ", moved" * moved for name, moved in columns]
    lab.table("psormp readings", ["mean (median)", *header], rows)


def _sweep(lab: Lab) -> None:
    ranges = [tenths / 10 for tenths in range(1, 10)]
    # The default range is left out of the options, so that its cell is table 10's.
    options: dict[float, Any] = {r4: {} if r4 == 0.5 else {"r4": r4} for r4 in ranges}
    cells = {r4: _run(lab, 50, "schwefel", "PSORMP", **options[r4]) for r4 in ranges}
    judged = verdict(cells[0.5].value, (cells[r4].value for r4 in ranges if r4 != 0.5))
    rows = [
        ["mean", *(number(c.value.mean() + _OPTIMA["schwefel"]) for c in cells.values()), judged],
        ["standard error", *(f"{stats.sem(c.value):.0f}" for c in cells.values()), ""],
    ]
    lab.table("psormp sweep", ["r4", *(f"±{r4}" for r4 in ranges), "±0.5 is best"], rows)
    figure = figures.sheet(1, 2)
    axes = figure.add_subplot()
    figures.curves(axes, "Schwefel", {f"±{r4}": c.curve for r4, c in cells.items()}, EVERY)
    axes.set(yscale="linear")
    axes.legend(title="r4", fontsize="small", ncols=3)
    lab.figure("psormp-sweep", figure, "The mean error for each range of r4")


def _draw(lab: Lab, plain: Table) -> None:
    figure = figures.sheet(3, 3)
    for i, (name, cells) in enumerate(plain.items(), 1):
        axes = figure.add_subplot(3, 3, i)
        # A log scale cannot show the exact zeros that RFRPSO reaches.
        series = {label: np.maximum(runs.curve, 1e-6) for label, runs in cells.items()}
        figures.curves(axes, name.title(), series, EVERY)
    key = figure.add_subplot(3, 3, 9)
    key.legend(*axes.get_legend_handles_labels(), loc="center")
    key.set_axis_off()
    flat = js.problems.schwefel(2)
    figures.surface(figure.add_subplot(3, 3, 8, projection="3d"), "Schwefel", flat)
    lab.figure("psormp", figure, "Mean errors on the seven functions, cut off at 1e-6")


def _tables(lab: Lab) -> None:
    names = functions(lab)
    plain, moved = (
        {n: {k: _run(lab, trials, n, k, moved) for k in RECIPES} for n in names}
        for moved, trials in ((False, 100), (True, FEW))
    )
    header = ["function", "algorithm", "success", "mean", "best", '"time" / sd', "adjusted p"]
    rows = [row for name in names for row in _rows(name, plain[name], moved[name])]
    _draw(lab, plain)
    lab.table("psormp", [*header, "mean, moved", "the printed row is impossible"], rows)
    header = ["function", "beats all five", "beats PSO", "all five, moved"]
    rows = [_claims(name, plain, moved) for name in names]
    lab.table("psormp claims", [*header, "all five, equal evaluations"], rows)


def main(lab: Lab) -> None:
    """Publish the tables and the figures."""
    _tables(lab)
    _sweep(lab)
    _readings(lab)
