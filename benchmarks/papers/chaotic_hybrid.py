"""Zou, Zhu and Wang 2009: tables 1 and 2, and figures 1 and 2."""

from typing import Any

import numpy as np

import jaxswarm as js

from . import figures
from .lab import Lab, Runs
from .printed import CHAOS_AT_END, CHAOS_TO_TARGET
from .suite import member
from .verdicts import beside, mean, near, number, verdict

SEARCH_STEPS = 10 + 20  # The ten particles search side by side, and then the leader does.
FIELD = {"PSO": js.variants.pso(w=0.7, c1=2, c2=2, vmax=0.05), "CHPSO": js.variants.chpso()}
READINGS: tuple[dict[str, Any], ...] = ({"radius": 0.01}, {"radius": 1}, {"one_dimension": True})


def _searches(state: js.State) -> Any:
    return state.memory.get("chaos_searches", 0)


def _config(name: str, algorithm: js.Algorithm, moved: bool, **options: Any) -> js.Config:
    box = {"bounds": (-100, 100), "start": (40, 50)}
    problems = {each: js.problems.get(each, 10, **box) for each in CHAOS_AT_END}
    problem = member(problems, name, moved)
    return js.Config(problem, algorithm, particles=40, record={"searches": _searches}, **options)


def to_target(lab: Lab, name: str, label: str) -> js.Config:
    """A run of table 1."""
    budget = lab.size(1_000_000, 2000)
    return _config(name, FIELD[label], False, evaluations=budget, every=budget, target=1.0)


def _table_1(lab: Lab) -> None:
    rows = []
    for name, printed in CHAOS_TO_TARGET.items():
        cells = {k: lab.run(to_target(lab, name, k), 100, "chpso target", k, name) for k in FIELD}
        costs = {
            label: (r.iterations + SEARCH_STEPS * r.searched[:, -1], r.iterations, r.evaluations)
            for label, r in cells.items()
        }
        for label, runs in cells.items():
            counted, *rest = (mean(cost[runs.success]) for cost in costs[label])
            reached = f"{100 * runs.success.mean():.0f}"
            row = [name.title(), label, reached, beside(printed[label][0], counted)]
            rows.append([*row, *map(number, rest)])
        judged = []
        for base, own, scale in zip(costs["PSO"], costs["CHPSO"], (1, 1, 40), strict=True):
            # A run that is slower than the budget lets PSO be counts as a failure too.
            limit = scale * to_target(lab, name, "PSO").length
            own = np.where(cells["CHPSO"].success & (own <= limit), own, np.inf)
            size_holds = near(own.mean(), scale * printed["CHPSO"][0])
            judged.append(verdict(own, [np.where(cells["PSO"].success, base, np.inf)], size_holds))
        rows.append([name.title(), "*CHPSO needs fewer*", "", *judged])
    header = ["function", "algorithm", "reached, %", "iterations with chaos steps"]
    lab.table("chpso target", [*header, "swarm iterations", "evaluations"], rows)


def _ends(runs: Runs) -> list[np.ndarray]:
    """The final values with chaos steps counted, not counted, and at PSO's evaluations."""
    rows = runs.curve.shape[1]
    counted = np.arange(rows) + SEARCH_STEPS * runs.searched
    return [runs.within(counted, rows - 1), runs.value, runs.within(runs.spent, 40 * rows)]


def _table_2(lab: Lab) -> None:
    figure, rows, length = figures.sheet(1, 2), [], lab.size(1000, 40)
    readings = {
        "CHPSO, " + ", ".join(f"`{k}={v}`" for k, v in options.items()): js.variants.chpso(
            **options
        )
        for options in lab.size(READINGS, READINGS[:1])
    }
    for i, (name, printed) in enumerate(CHAOS_AT_END.items(), 1):
        for moved in (False, True):
            cells = {
                label: lab.run(
                    _config(name, algorithm, moved, iterations=length),
                    100 if label in FIELD and not moved else 30,
                    *("chpso end", label, name, "moved" * moved),
                )
                for label, algorithm in (FIELD if moved else {**FIELD, **readings}).items()
            }
            for label, runs in cells.items():
                ends = _ends(runs)
                level, variance = (None if moved else printed.get(label)) or (None, None)
                texts = [beside(level, ends[0].mean()), *(number(end.mean()) for end in ends[1:])]
                if label != "PSO":
                    for k, end in enumerate(ends):
                        size_holds = near(end.mean(), printed["CHPSO"][0])
                        texts[k] += f": {verdict(end, [cells['PSO'].value], size_holds)}"
                spread = [beside(variance, ends[0].var(ddof=1)), number(np.median(ends[0]))]
                rows.append(
                    [name.title() + ", moved" * moved, label, texts[0], *spread, *texts[1:]]
                )
            if not moved:
                axes = figure.add_subplot(1, 2, i)
                figures.curves(axes, name.title(), {k: cells[k].curve for k in FIELD})
                axes.set(xlabel="swarm iteration")
    header = ["function", "algorithm", "mean, chaos steps counted", "variance", "median"]
    lab.table("chpso end", [*header, "mean, not counted", "mean, equal evaluations"], rows)
    axes.legend()
    lab.figure("chpso", figure, "Mean errors against swarm iterations")


def main(lab: Lab) -> None:
    """Publish the tables and the figure."""
    _table_2(lab)
    _table_1(lab)
