"""Zou, Zhu and Wang 2009, section 4: tables 3 and 4, and figure 3."""

from typing import Any

import numpy as np

import jaxswarm as js
from jaxswarm.parts import FeasibleStart, repaired

from . import figures
from .lab import Lab
from .printed import COST_MODEL, RATIOS, SPARES
from .verdicts import beside, number, verdict

TOLERANCE = 1e-3


def config(n: int, label: str, vmax: float = 0.05, target: bool = False) -> js.Config:
    """Fifty iterations as in the paper: r on a linear scale, a feasible start, and repair."""
    problem = js.problems.fault_tolerance(n)
    problem = problem.replace(space={**problem.space, "r": problem.space["r"].replace(log=False)})
    options: dict[str, Any] = {"w": 0.7, "c1": 2, "c2": 2, "vmax": vmax, "start": FeasibleStart()}
    pso, chpso = js.variants.pso(**options), js.variants.chpso(variance=0.1, **options)
    goal = problem.optimum * (1 + TOLERANCE) if target else -np.inf
    algorithm = repaired(pso if label == "PSO" else chpso)
    return js.Config(problem, algorithm, iterations=50, target=goal)


def _table_3(lab: Lab) -> None:
    rows = []
    for n in lab.size(range(1, 27), range(19, 21)):
        cell = config(n, "CHPSO")
        runs = lab.run(cell, 10, "spares", n)
        best = runs.value.argmin()
        m, r = int(runs.best["m"][best]), float(runs.best["r"][best])
        off = r / RATIOS[n - 1] - 1
        judged = "reproduced" if m == SPARES[n - 1] and abs(off) <= 0.03 else "not reproduced"
        costs = f"{runs.value.min():.3f}", f"{cell.problem.optimum:.3f}"
        ratios = f"{RATIOS[n - 1]:.5f} / {r:.5f}", f"{100 * off:+.1f}"
        rows.append([n, beside(SPARES[n - 1], m), *ratios, *costs, judged])
    lab.table("spares", ["n", "m", "r", "r off by, %", "cost", "exact optimum", "verdict"], rows)


def _table_4(lab: Lab) -> None:
    optimum = js.problems.fault_tolerance(20).optimum
    rows: list[list[object]] = []
    for vmax, trials in ((0.05, 200), (0.5, 50)):
        cells = {k: lab.run(config(20, k, vmax), trials, "cost", k, vmax) for k in COST_MODEL}
        base, own = cells.values()
        equal = own.within(own.spent, base.evaluations[:, None])
        settings = [("", own.value, TOLERANCE), (", equal evaluations", equal, TOLERANCE)]
        for note, values, tolerance in [*settings, (", within 1e-7", own.value, 1e-7)]:
            failed = [1 * (each > optimum * (1 + tolerance)) for each in (base.value, values)]
            rates = [100 * (1 - each.mean()) for each in failed]
            printed = [percent for percent, _ in COST_MODEL.values()]
            size_holds = rates[1] - rates[0] >= (printed[1] - printed[0]) / 2
            texts = map(beside, printed, rates) if not rows else map(number, rates)
            judged = verdict(failed[1], failed[:1], size_holds)
            rows.append([f"`vmax={vmax}`{note}", len(values), *texts, judged])
        if vmax == 0.05:
            figure = figures.sheet(1, 1)
            axes = figure.add_subplot()
            figures.curves(axes, "n = 20", {k: c.curve for k, c in cells.items()}, label="cost")
            axes.axhline(optimum, color="grey", linewidth=0.8, label="optimum")
            axes.set(yscale="linear")
            axes.legend()
            lab.figure("cost", figure, "The mean cost at n = 20, from the best point drawn")
    lab.table("cost", ["success, %", "runs", *COST_MODEL, "CHPSO succeeds more"], rows)


def main(lab: Lab) -> None:
    """Publish the tables and the figure."""
    _table_3(lab)
    _table_4(lab)
