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

from .. import bbob_solvers
from ..report import table
from . import suites
from .instances import fresh

# The functions on which designs differ. Instances from `_FIRST` on had no part in the design.
_FIRST = 100
_CASES = {
    "BBOB, 10-D": ("bbob", 10, 50_000, 40, [3, 4, *range(15, 25)]),
    "CEC 2022, 10-D": ("cec2022", 10, 200_000, 30, [4, 6, 7, 8, 10, 11]),
    "CEC 2017, 30-D": ("cec2017", 30, 300_000, 12, [10, 13, 16, 20, 21, 24, 26]),
}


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


class RankedAlone(parts.PortfolioSearch):
    """With no window over a generation's batches."""

    def _run(self, *given: Any) -> Any:
        return super()._run(*given).replace(window=None)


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
    auto = js.variants.auto()
    return {
        "`auto`": _design(),
        "No wide runs": _design(wide=0),
        "No quick runs": _design(quick=0),
        "No near runs": _design(near=0),
        "No probes": _design(probes=0),
        "Mirrors at the walls": _design(mirrors=1),
        "Each batch ranked alone": auto.swap(parts.PortfolioSearch, RankedAlone()),
        "No memory of basins": _design(forgets=1),
        "With a swarm": _design(swarm=0.08),
        "With a SHADE population": _design(population=0.08),
    }


def _errors(suite: str, dim: int, budget: int, runs: int, k: int, count: int) -> np.ndarray:
    """(designs, runs) on function k, with a run on each instance."""
    jax.config.update("jax_enable_x64", True)
    problems = [fresh(suite, k, dim, _FIRST + i) for i in range(runs)]

    def error(design: js.Algorithm, seed: int) -> float:
        problem = problems[seed]
        limits = {"evaluations": budget, "target": problem.optimum + suites.SOLVED, "history": None}
        result = jax.jit(js.run)(jax.random.key(seed), js.Config(problem, design, **limits))
        return float(result.value - problem.optimum)

    found = [[error(one, seed) for seed in range(runs)] for one in list(designs().values())[:count]]
    jax.clear_caches()
    return np.array(found)


def _column(suite: str, errors: np.ndarray) -> list[str]:
    """For (functions, designs, runs): the first design's score, and the others' differences."""
    targets = bbob_solvers.TARGETS if suite == "bbob" else suites.TARGETS
    shares = (errors[..., None] <= targets).mean((0, 3))
    changes = shares[1:] - shares[0]
    spreads = changes.std(1, ddof=1) / np.sqrt(changes.shape[1])
    cells = (f"{a:+.3f} ± {b:.3f}" for a, b in zip(changes.mean(1), spreads, strict=True))
    return [f"{shares[0].mean():.3f}", *cells]


def report(quick: bool) -> str:
    """The share of the targets that `auto` reaches, and how each change moves it."""
    labels = list(designs())[: 2 if quick else None]
    cases = {"BBOB, 2-D": ("bbob", 2, 400, 2, [15])} if quick else _CASES
    columns = []
    with multiprocessing.get_context("spawn").Pool(1 if quick else None) as pool:
        for suite, dim, budget, runs, functions in cases.values():
            jobs = [(suite, dim, budget, runs, k, len(labels)) for k in functions]
            columns.append(_column(suite, np.array(pool.starmap(_errors, jobs, 1))))
    return table(["Design", *cases], zip(labels, *columns, strict=True))
