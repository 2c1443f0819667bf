"""Four winners of the CEC competitions, as minionpy runs them on its own copy of the suites.

They keep their default settings, except that none stops before the budget or an error of 1e-8.
"""

import numpy as np

WINNERS = {"L-SHADE": "LSHADE", "jSO": "jSO", "L-SRTDE": "LSRTDE", "ARRDE": "ARRDE"}
"""minionpy's class for each."""
SOLVED = 1e-8


def winner_errors(name: str, suite: str, k: int, dim: int, runs: int, budget: int) -> np.ndarray:
    """(runs,): how far above the optimum each run on function k ends."""
    import minionpy

    function = getattr(minionpy, f"{suite.upper()}Functions")(k, dim)

    def error(seed: int) -> float:
        search = getattr(minionpy, WINNERS[name])(
            function.cpp_func,
            function.bounds,
            maxevals=budget,
            seed=seed,
            callback=lambda best: best.fun - function.f_opt < SOLVED,
            options={"x_tol": -1.0},
        )
        return float(search.optimize().fun - function.f_opt)

    return np.array([error(seed) for seed in range(1, runs + 1)])
