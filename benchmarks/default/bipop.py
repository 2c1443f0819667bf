"""BIPOP-CMA-ES, as the `cma` package runs it on the BBOB functions of `ioh`."""

import contextlib

import numpy as np

from ..bbob_solvers import FUNCTIONS, TARGETS, Finished, Task


def bipop_errors(dim: int, instance: int, run: int, budget: int) -> np.ndarray:
    """How far above the optimum one run on each function ends.

    As in Hansen's runs of 2009, it starts within ±4 with a standard deviation of 2, and may leave
    the box.
    """
    import cma
    import ioh

    def error(number: int) -> float:
        seed = 10_000 * run + 100 * instance + number
        task = Task(ioh.get_problem(number, instance, dim), budget, TARGETS[-1], seed)
        rng = np.random.default_rng(seed)
        with contextlib.suppress(Finished):
            while True:
                cma.fmin2(
                    None,
                    lambda: rng.uniform(-4, 4, dim),
                    2.0,
                    {"verbose": -9, "seed": rng.integers(1, 2**30)},
                    restarts=9,
                    bipop=True,
                    parallel_objective=lambda points: task(points).tolist(),
                )
        return float(task.least)

    return np.array([error(number) for number in FUNCTIONS])
