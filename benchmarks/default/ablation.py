"""`auto` with one part taken out or put in, on instances of our own."""

import multiprocessing
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxswarm as js
from jaxswarm import parts
from jaxswarm.parts.local import box_transform
from jaxswarm.parts.local.portfolio_search import WideSpread

from .. import bbob_solvers, constrained
from ..report import table
from . import suites
from .instances import fresh

# The functions on which designs differ. Instances from `_FIRST` on had no part in the tuning.
_FIRST = 100
_CASES = {
    "BBOB, 10-D": ("bbob", 10, 50_000, 40, [3, 4, *range(15, 25)]),
    "CEC 2022, 10-D": ("cec2022", 10, 200_000, 30, [4, 6, 7, 8, 10, 11]),
    "CEC 2017, 30-D": ("cec2017", 30, 300_000, 12, [10, 13, 16, 20, 21, 24, 26]),
}
# Here the question is how soon: problems by name, and BBOB's two of many peaks by number.
_RACES: dict[str, tuple[str | int, ...]] = {
    "Constrained": ("pressure_vessel", "speed_reducer", "g1", "g8", "g13"),
    "Many basins": (21, 22),
}
_SEEDS = 200
_BUDGETS = np.geomspace(500, constrained.BUDGET, 21)


class Switchable(parts.PortfolioSearch):
    """With switches that are numbers, so that the designs share a program."""

    mirrors: float = 0.0
    forgets: float = 0.0

    def propose(self, swarm: parts.Swarm, ctx: parts.Context) -> parts.Proposal:
        plain = super().propose(swarm, ctx)
        z, beyond = plain.carry
        folded = box_transform.into_box(swarm.memory["search"].gaussian.points(z), ctx.box)
        points = jnp.where(self.mirrors > 0, folded, plain.points)
        return parts.Proposal(points, carry=(z, jnp.where(self.mirrors > 0, 0, beyond)))

    def _is_over(self, run: Any, swarm: parts.Swarm, ctx: parts.Context) -> jax.Array:
        bests = jnp.where(self.forgets > 0, jnp.inf, swarm.personal_best)
        return super()._is_over(run, swarm.replace(personal_best=bests), ctx)


def _design(
    swarm: float = 0, population: float = 0, probes: float = 0.05, **switches: Any
) -> js.Algorithm:
    """`auto` with a swarm and a population that earn their rounds as the probes do."""
    auto = js.variants.auto(swarm_share=swarm, probe_share=probes)
    shade = js.variants.lshade(archive=1.0).phases[0]
    others = *auto.phases[1:], parts.Occasional(shade, population, "population_account")
    earning = (phase.replace(least_gain=WideSpread()) for phase in others)
    return auto.replace(phases=(Switchable(**switches), *earning))


def designs() -> dict[str, js.Algorithm]:
    """By their labels. The first is `auto` itself."""
    return {
        "`auto`": _design(),
        "No wide runs": _design(wide=0),
        "No quick runs": _design(quick=0),
        "No probes": _design(probes=0),
        "Mirrors at the walls": _design(mirrors=1),
        "No memory of basins": _design(forgets=1),
        "With a swarm, 8 %": _design(swarm=0.08),
        "With a SHADE population, 8 %": _design(population=0.08),
        "The same, 100 %": _design(population=1),
    }


def _runs(
    problems: list[js.Problem], targets: Any, budget: int, count: int
) -> list[list[js.Result]]:
    """For each of the first designs, a run on each problem."""

    def run(design: js.Algorithm, i: int) -> js.Result:
        config = js.Config(problems[i], design, evaluations=budget, target=targets[i], history=None)
        return jax.jit(js.run)(jax.random.key(_FIRST + i), config)

    found = [
        [run(one, i) for i in range(len(problems))] for one in list(designs().values())[:count]
    ]
    jax.clear_caches()
    return found


def _targets(suite: str, dim: int, budget: int, runs: int, k: int, count: int) -> np.ndarray:
    """(designs, runs): the share of the targets reached on each instance of function k."""
    jax.config.update("jax_enable_x64", True)
    problems = [fresh(suite, k, dim, _FIRST + i) for i in range(runs)]
    optima = np.array([problem.optimum for problem in problems])
    found = _runs(problems, optima + suites.SOLVED, budget, count)
    errors = np.array([[result.value for result in own] for own in found]) - optima
    return (
        errors[..., None] <= (bbob_solvers.TARGETS if suite == "bbob" else suites.TARGETS)
    ).mean(2)


def _budgets(name: str | int, count: int) -> np.ndarray:
    """(designs, runs): the share of the budgets within which a problem is solved."""
    jax.config.update("jax_enable_x64", True)
    if isinstance(name, str):
        problems = [js.problems.get(name)] * _SEEDS
    else:
        problems = [fresh("bbob", name, 10, _FIRST + i) for i in range(_SEEDS)]
    optima = np.array([problem.optimum for problem in problems])
    slack = constrained.TOLERANCE * abs(optima) if isinstance(name, str) else suites.SOLVED
    found = _runs(problems, optima + slack, constrained.BUDGET, count)
    used = np.array([[r.evaluations if r.success else np.inf for r in own] for own in found])
    return (used[..., None] <= _BUDGETS).mean(2)


def _column(shares: list[np.ndarray]) -> list[str]:
    """For each function's (designs, runs): the first design's mean, and the others' differences."""
    first, *others = np.mean(shares, 0)
    changes = [other - first for other in others]
    cells = (f"{c.mean():+.3f} ± {c.std(ddof=1) / len(c) ** 0.5:.3f}" for c in changes)
    return [f"{first.mean():.3f}", *cells]


def report(quick: bool) -> str:
    """The share of the targets that `auto` reaches, and how each change moves it."""
    labels = list(designs())[: 2 if quick else None]
    cases = {"BBOB, 2-D": ("bbob", 2, 400, 2, [15])} if quick else _CASES
    columns = {}
    with multiprocessing.get_context("spawn").Pool(1 if quick else None) as pool:
        for label, (suite, dim, budget, runs, functions) in cases.items():
            jobs = [(suite, dim, budget, runs, k, len(labels)) for k in functions]
            columns[label] = _column(pool.starmap(_targets, jobs, 1))
        for label, names in ({"Constrained": ("g8",)} if quick else _RACES).items():
            races = [(name, len(labels)) for name in names]
            columns[label] = _column(pool.starmap(_budgets, races, 1))
    return table(["Design", *columns], zip(labels, *columns.values(), strict=True))
