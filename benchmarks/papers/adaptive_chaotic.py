"""Xu, Qiu and Liu 2012: figures 1 to 6."""

from typing import Any

import jaxswarm as js
from jaxswarm.parts import Linear

from . import figures
from .lab import Lab, Runs
from .suite import member
from .verdicts import centre, verdict

EDGES = {"sphere": 100, "rosenbrock": 10, "rastrigin": 5.12}
BASELINES = {
    "SPSO": js.variants.ldw_pso(w=Linear(0.7, 0.7)),
    "LDWPSO": js.variants.ldw_pso(),
    "RandWPSO": js.variants.random_pso(),
    "CFPSO": js.variants.constriction_pso(),
}
READINGS: tuple[dict[str, Any], ...] = (
    {"spread": "box"},
    {"worst_learns": True},
    {"overwrite": True},
    {"vmax": None},
    {"start": "uniform"},
)


def _problems(dim: int) -> dict[str, js.Problem]:
    return {name: js.problems.get(name, dim, bounds=(-e, e)) for name, e in EDGES.items()}


def main(lab: Lab) -> None:
    """Publish the tables and the figure."""
    problems = _problems(30)

    def cells(label: str, algorithm: js.Algorithm, moved: bool = False) -> dict[str, Runs]:
        options: dict[str, Any] = {"particles": 30, "iterations": lab.size(1000, 30)}
        configs = {n: js.Config(member(problems, n, moved), algorithm, **options) for n in EDGES}
        return {n: lab.run(c, 30, "acpso", label, n, "moved" * moved) for n, c in configs.items()}

    field = {**BASELINES, "ACPSO": js.variants.acpso()}
    plain, moved = ({k: cells(k, a, moved) for k, a in field.items()} for moved in (False, True))
    own, budget = plain["ACPSO"], plain["SPSO"]["sphere"].evaluations[0]
    equal = {name: runs.within(runs.spent, budget) for name, runs in own.items()}
    readings = {}
    for options in lab.size(READINGS, ()):
        label = ", ".join(f"`{k}={v!r}`" for k, v in options.items())
        readings[label] = cells(label, js.variants.acpso(**options))

    def row(label: str, runs: dict[str, Runs]) -> list[str]:
        return [label, *(centre(runs[name].value) for name in EDGES)]

    rows = [row(label, runs) for label, runs in plain.items()]
    rows += [["ACPSO, equal evaluations", *map(centre, equal.values())]]
    rows += [row(f"ACPSO, {label}", runs) for label, runs in readings.items()]
    rows += [row(f"{label}, optimum moved", runs) for label, runs in moved.items()]
    lab.table("acpso", ["mean (median)", *map(str.title, EDGES)], rows)

    def judge(values: dict[str, Any], rivals: dict[str, dict[str, Runs]]) -> list[str]:
        return [verdict(values[n], (rivals[k][n].value for k in BASELINES)) for n in EDGES]

    def final(runs: dict[str, Runs]) -> dict[str, Any]:
        return {name: cell.value for name, cell in runs.items()}

    claims = [
        ["as printed", *judge(final(own), plain)],
        ["optimum moved", *judge(final(moved["ACPSO"]), moved)],
        ["equal evaluations", *judge(equal, plain)],
        *([label, *judge(final(runs), plain)] for label, runs in readings.items()),
    ]
    lab.table("acpso claims", ["ACPSO ends best", *map(str.title, EDGES)], claims)

    figure = figures.sheet(2, 3)
    for i, (name, flat) in enumerate(_problems(2).items(), 1):
        figures.surface(figure.add_subplot(2, 3, i, projection="3d"), name.title(), flat)
        axes = figure.add_subplot(2, 3, 3 + i)
        figures.curves(axes, name.title(), {k: runs[name].curve for k, runs in plain.items()})
    axes.legend(fontsize="small")
    lab.figure("acpso", figure, "The three functions, and the mean error of each algorithm")
