"""The solvers of the BBOB benchmark. Each returns the least value that it saw within the budget.

Peers keep their default settings, except that none stops before the budget or the last target.
"""

import contextlib
import functools
import tempfile
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxswarm as js

EDGE, SWARM = 5.0, 40
TARGETS, FUNCTIONS = np.logspace(2, -8, 51), range(1, 25)


class Finished(Exception):
    """The budget is spent, or the last target is reached."""


class Task:
    """A function of the `ioh` package with a budget. It gives values above the optimum's."""

    def __init__(self, function: Any, budget: int, target: float, seed: int) -> None:
        self.function, self.budget, self.target, self.seed = function, budget, target, seed
        self.dim: int = function.meta_data.n_variables
        self.used, self.least = 0, np.inf

    def errors(self, points: Any) -> np.ndarray:
        """(N,) values of (N, D) points, uncounted."""
        return np.array(self.function(np.asarray(points).tolist())) - self.function.optimum.y

    def __call__(self, points: Any) -> np.ndarray:
        """The same, counted. It raises `Finished` to end the run."""
        errors = self.errors(points[: self.budget - self.used])
        self.used, self.least = self.used + len(errors), min(self.least, errors.min())
        if self.used >= self.budget or self.least <= self.target:
            raise Finished
        return errors


Solver = Callable[[Task], float]


def _until_finished(search: Callable[[Task], None]) -> Solver:
    def solve(task: Task) -> float:
        with contextlib.suppress(Finished):
            search(task)
        return float(task.least)

    return solve


class Compiled:
    """A variant, compiled once for all functions, which it calls through the host."""

    def __init__(self, algorithm: js.Algorithm) -> None:
        self.algorithm, self.run = algorithm, jax.jit(js.run)

    def objective(self, x: jax.Array) -> jax.Array:
        shape = jax.ShapeDtypeStruct((), x.dtype)
        return jax.pure_callback(lambda p: self.task.errors(p), shape, x, vmap_method="expand_dims")

    def __call__(self, task: Task) -> float:
        self.task = task
        problem = js.Problem(self.objective, js.Real(-EDGE, EDGE, task.dim))
        config = js.Config(
            problem, self.algorithm, evaluations=task.budget, target=task.target, history=None
        )
        return float(self.run(jax.random.key(task.seed), config).value)


@_until_finished
def ipop_cma(task: Task) -> None:
    """Restarts from random points with a population that doubles."""
    import cma

    rng, population = np.random.default_rng(task.seed), 4 + int(3 * np.log(task.dim))
    while True:
        options = {"bounds": [-EDGE, EDGE], "popsize": population, "verbose": -9}
        options["seed"] = rng.integers(1, 2**31)
        search = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, task.dim), 2.0, options)
        while not search.stop():
            points = search.ask()
            search.tell(points, task(points).tolist())
        population *= 2


@_until_finished
def scipy_evolution(task: Task) -> None:
    from scipy.optimize import differential_evolution

    rng, bounds = np.random.default_rng(task.seed), [(-EDGE, EDGE)] * task.dim
    while True:
        differential_evolution(
            lambda x: task(x.T),
            bounds,
            maxiter=task.budget,
            tol=0,
            polish=False,
            rng=rng,
            vectorized=True,
            updating="deferred",
        )


@_until_finished
def pymoo_pso(task: Task) -> None:
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = task(x)

    problem = Wrapped(n_var=task.dim, xl=-EDGE, xu=EDGE)
    minimize(problem, PSO(), ("n_eval", task.budget), seed=task.seed)


@_until_finished
def pyswarms_pso(task: Task) -> None:
    """It has no default coefficients, so it gets the usual ones of Clerc and Kennedy."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # It writes a log.
        from pyswarms.single import GlobalBestPSO

        np.random.seed(task.seed)
        options, edge = {"w": 0.7298, "c1": 1.49618, "c2": 1.49618}, np.full(task.dim, EDGE)
        search = GlobalBestPSO(SWARM, task.dim, options, bounds=(-edge, edge))
        search.optimize(task, task.budget // SWARM + 1, verbose=False)


@functools.cache
def _evosax(dim: int) -> Any:
    from evosax.algorithms import PSO

    return PSO(population_size=SWARM, solution=jnp.zeros(dim))


@_until_finished
def evosax_pso(task: Task) -> None:
    """It has no bounds, so its points are clipped to the box."""
    search, key = _evosax(task.dim), jax.random.key(task.seed)
    options = search.default_params
    points = jax.random.uniform(key, (SWARM, task.dim), float, -EDGE, EDGE)
    state = search.init(key, points, task(points), options)
    for step in jax.random.split(key, task.budget // SWARM):
        points, state = search.ask(step, state, options)
        points = np.clip(np.asarray(points), -EDGE, EDGE)
        state, _ = search.tell(step, points, task(points), state, options)


PEERS: dict[str, Solver] = {
    "cma": ipop_cma,
    "scipy": scipy_evolution,
    "pymoo": pymoo_pso,
    "pyswarms": pyswarms_pso,
    "evosax": evosax_pso,
}
"""By the name of the package."""


def errors(solver: Solver, dim: int, instance: int, budget: int) -> np.ndarray:
    """How far above the optimum one run on each function ends."""
    import ioh

    tasks = (
        Task(ioh.get_problem(number, instance, dim), budget, TARGETS[-1], 100 * instance + number)
        for number in FUNCTIONS
    )
    return np.array([solver(task) for task in tasks])


def peer_errors(package: str, dim: int, instance: int, budget: int) -> np.ndarray:
    """The same for a peer, by the name of its package."""
    return errors(PEERS[package], dim, instance, budget)
