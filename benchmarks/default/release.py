"""`auto` beside its recipe in the first release, where the redesign must cost nothing."""

import functools
import time
from typing import Any

import jax
import numpy as np

import jaxswarm as js

from ..bbob_solvers import TARGETS, Compiled, errors
from ..report import hardware, table
from ..speed.timing import interleaved

_SMALL_BUDGETS, _SMALL_DIM = (200, 1000, 5000), 10
_LARGE_DIM, _LARGE_BUDGET = 1000, 100_000


def recipes() -> dict[str, js.Algorithm]:
    """Both, by their labels."""
    now = js.variants.auto()
    return {"Now": now, "0.1.0": now._earlier() or now}


def _beyond_walls(x: jax.Array) -> jax.Array:
    """An ellipsoid whose centre is outside the box in half of the coordinates. Its least is 0."""
    centre = np.linspace(-10, 10, len(x))
    return (
        np.logspace(0, 2, len(x)) * ((x - centre) ** 2 - (centre.clip(-5, 5) - centre) ** 2)
    ).sum()


def small(quick: bool) -> str:
    """The share of BBOB's targets after few evaluations, over 15 instances in 10-D."""
    # For the whole process, as a callback has its own thread.
    jax.config.update("jax_enable_x64", True)
    instances, rows = range(1, 2 if quick else 16), []
    for budget in _SMALL_BUDGETS[: 1 if quick else None]:
        found = [
            [errors(one, _SMALL_DIM, i, budget) for i in instances]
            for one in map(Compiled, recipes().values())
        ]
        shares = (np.array(found)[..., None] <= TARGETS).mean((1, 2, 3))
        rows.append([f"{budget:,}", *(f"{share:.3f}" for share in shares)])
    jax.config.update("jax_enable_x64", False)
    return table(["Evaluations", *recipes()], rows)


def large(quick: bool) -> str:
    """The median error in many dimensions."""
    dim, budget, trials = (120, 400, 2) if quick else (_LARGE_DIM, _LARGE_BUDGET, 15)
    names = ["sphere", "rosenbrock", "rastrigin", "ackley"][: 1 if quick else None]
    problems = {name.title(): js.problems.get(name, dim=dim, shift=1) for name in names}
    if not quick:
        problems["Optimum on 500 walls"] = js.Problem(_beyond_walls, js.Real(-5, 5, dim), optimum=0)
    rows = []
    for label, problem in problems.items():
        options: dict[str, Any] = {"evaluations": budget, "trials": trials}
        results = [js.run(0, js.Config(problem, one, **options)) for one in recipes().values()]
        values = [_value_at(r, used) for used in (budget // 10, budget) for r in results]
        rows.append([label, *(f"{np.median(v) - problem.optimum:.3g}" for v in values)])
    header = (f"{name}, {used:,}" for used in (budget // 10, budget) for name in recipes())
    return table(["Function", *header], rows)


def _value_at(result: js.Result, evaluations: int) -> np.ndarray:
    history = jax.device_get(result.history)
    return np.where(history.evaluations <= evaluations, history.value, np.inf).min(1)


def _finished(run: jax.stages.Compiled, key: jax.Array, config: js.Config) -> None:
    jax.block_until_ready(run(key, config))


def cost(quick: bool) -> str:
    """The time to trace and compile, and the time for each evaluation, taken in turns."""
    cases = [("rosenbrock", 5), ("rastrigin", 10), ("sphere", 30), ("rosenbrock", 30)]
    cases += [("rastrigin", 100), ("sphere", 1000)]
    key, budget, rows = jax.random.key(0), 400 if quick else 40_000, []
    for name, dim in cases[: 1 if quick else None]:
        problem, programs, compiling = js.problems.get(name, dim=dim, shift=1), [], []
        trials = max(300 // dim, 1)
        for algorithm in recipes().values():
            jax.clear_caches()
            config = js.Config(problem, algorithm, evaluations=budget, trials=trials, history=None)
            began = time.perf_counter()
            compiled = jax.jit(js.run).lower(key, config).compile()
            programs.append(functools.partial(_finished, compiled, key, config))
            compiling.append(time.perf_counter() - began)
        seconds = np.array([*interleaved(dict(enumerate(programs)), 5).values()])
        each = seconds / (budget * trials) * 1e9
        cells = ([f"{a:.3g}", f"{a / b:.2f}"] for a, b in (compiling, each))
        rows.append([f"{name.title()}, {dim}-D", *(cell for pair in cells for cell in pair)])
    header = ["Function", "Compile (s)", "Times 0.1.0's", "ns per evaluation", "Times 0.1.0's"]
    return f"On {hardware()}:\n\n{table(header, rows)}"
