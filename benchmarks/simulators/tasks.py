"""The problems for small budgets, and the other libraries' solvers for them.

A solver returns the value of each evaluation. None of the peers is told the budget, so one run
serves for every smaller one. They keep their default settings.
"""

import contextlib
import dataclasses
import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

Point = dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Variable:
    """A `kind` of "real", "log" or "integer" with its two ends, or a "choice" with its options."""

    kind: str
    values: tuple[Any, ...]

    def from_unit(self, share: float) -> Any:
        """Its value at a place from 0 to 1."""
        if self.kind == "choice":
            return self.values[min(int(share * len(self.values)), len(self.values) - 1)]
        low, high = self.values
        if self.kind == "integer":
            return min(low + int(share * (high - low + 1)), high)
        return low * (high / low) ** share if self.kind == "log" else low + (high - low) * share


@dataclasses.dataclass(frozen=True)
class Task:
    """`regret` is the value less the least possible, or less 0 if that is not known."""

    regret: Callable[[Point], float]
    variables: dict[str, Variable]


def _in_box(function: Callable[[np.ndarray], float], bounds: list[tuple[float, float]]) -> Task:
    variables = {f"x{i:02}": Variable("real", ends) for i, ends in enumerate(bounds)}
    return Task(lambda point: float(function(np.array([point[n] for n in variables]))), variables)


def _branin(x: np.ndarray) -> float:
    valley = x[1] - 5.1 / (4 * math.pi**2) * x[0] ** 2 + 5 / math.pi * x[0] - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x[0]) + 10 - 5 / (4 * math.pi)


_WIDTHS = [
    [10, 3, 17, 3.5, 1.7, 8],
    [0.05, 10, 17, 0.1, 8, 14],
    [3, 3.5, 1.7, 10, 17, 8],
    [17, 8, 0.05, 10, 0.1, 14],
]
_CENTRES = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)


def _hartmann(x: np.ndarray) -> float:
    return 3.32236801141551 - np.exp(-(_WIDTHS * (x - _CENTRES) ** 2).sum(1)) @ [1, 1.2, 3, 3.2]


def bbob(number: int, dim: int, seed: int) -> Task:
    """A function of BBOB, in another instance for each seed."""
    import ioh

    function = ioh.get_problem(number, seed + 1, dim)
    return _in_box(lambda x: function(x) - function.optimum.y, [(-5, 5)] * dim)


def _support_vectors(seed: int) -> Task:
    """The error of a support vector regression, as a share of the variance, on held-out rows."""
    from sklearn import datasets, exceptions, model_selection, preprocessing, svm

    rows, targets = map(preprocessing.scale, datasets.load_diabetes(return_X_y=True))
    train, test, known, unknown = model_selection.train_test_split(rows, targets, random_state=0)

    def error(point: Point) -> float:
        with warnings.catch_warnings(action="ignore", category=exceptions.ConvergenceWarning):
            model = svm.SVR(**point, max_iter=3000).fit(train, known)
        return float(np.mean((model.predict(test) - unknown) ** 2))

    variables = {
        "kernel": Variable("choice", ("rbf", "poly", "sigmoid")),
        "C": Variable("log", (1e-2, 1e3)),
        "gamma": Variable("log", (1e-4, 1.0)),
        "epsilon": Variable("log", (1e-2, 1.0)),
        "coef0": Variable("real", (-1, 1)),
        "degree": Variable("integer", (1, 5)),
    }
    return Task(error, variables)


TASKS: dict[str, Callable[[int], Task]] = {
    "Branin, 2-D": lambda seed: _in_box(_branin, [(-5, 10), (0, 15)]),
    "Hartmann, 6-D": lambda seed: _in_box(_hartmann, [(0, 1)] * 6),
    "Step ellipsoid (f7), 3-D": functools.partial(bbob, 7, 3),
    "Rosenbrock (f8), 4-D": functools.partial(bbob, 8, 4),
    "Schaffer (f17), 5-D": functools.partial(bbob, 17, 5),
    "Gallagher (f21), 5-D": functools.partial(bbob, 21, 5),
    "Ellipsoid (f10), 10-D": functools.partial(bbob, 10, 10),
    "Rastrigin (f15), 10-D": functools.partial(bbob, 15, 10),
    "Different powers (f14), 20-D": functools.partial(bbob, 14, 20),
    "Support vectors, 6-D mixed": _support_vectors,
}
"""What makes each problem from a seed."""


def optuna_values(task: Task, sampler: str, seed: int, budget: int) -> list[float]:
    """A study with one of Optuna's samplers."""
    import optuna

    def suggested(trial: Any, name: str, variable: Variable) -> Any:
        if variable.kind == "choice":
            return trial.suggest_categorical(name, variable.values)
        if variable.kind == "integer":
            return trial.suggest_int(name, *variable.values)
        return trial.suggest_float(name, *variable.values, log=variable.kind == "log")

    def objective(trial: Any) -> float:
        return task.regret({n: suggested(trial, n, v) for n, v in task.variables.items()})

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
        study.optimize(objective, budget)
    return [trial.values[0] for trial in study.trials]


def _lq_cma(task: Task, seed: int, budget: int) -> list[float]:
    """`cma.fmin_lq_surr2` in the unit cube, with restarts. Discrete variables are rounded."""
    import cma

    values: list[float] = []

    def objective(x: np.ndarray) -> float:
        if len(values) == budget:
            raise InterruptedError
        shares = zip(task.variables.items(), np.clip(x, 0, 1), strict=True)
        values.append(task.regret({name: v.from_unit(share) for (name, v), share in shares}))
        return values[-1]

    rng, options = np.random.default_rng(seed), {"bounds": [0, 1], "verbose": -9, "seed": seed + 1}
    with contextlib.suppress(InterruptedError), warnings.catch_warnings(action="ignore"):
        cma.fmin_lq_surr2(
            objective, lambda: rng.uniform(0.1, 0.9, len(task.variables)), 0.2, options, restarts=99
        )
    return values


def peer(solver: str, name: str, seed: int, budget: int) -> list[float]:
    """The values of "lq-CMA-ES", or of the Optuna sampler of that name, on one of `TASKS`."""
    task = TASKS[name](seed)
    if solver == "lq-CMA-ES":
        return _lq_cma(task, seed, budget)
    return optuna_values(task, solver, seed, budget)
