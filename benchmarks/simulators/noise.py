"""A sphere under unit noise: how good the returned point is, and how honest its value."""

from typing import Any

import numpy as np

import jaxswarm as js

from ..report import table

DIM, EDGE = 5, 5


def _centre(seed: int) -> np.ndarray:
    return np.random.default_rng(seed).uniform(-4, 4, DIM)


def ours(seed: int, budget: int, algorithm: str | None) -> tuple[float, bool]:
    """The true value at `x`, and whether the 95 % interval covers it."""
    centre = _centre(seed)

    def objective(x: np.ndarray, key: np.ndarray) -> float:
        return np.sum((x - centre) ** 2) + np.random.default_rng(key).normal()

    options: dict[str, Any] = {"algorithm": algorithm, "evaluations": budget, "seed": seed}
    result = js.minimize(objective, js.Real(-EDGE, EDGE, DIM), host=True, noisy=True, **options)
    true = float(np.sum((result.x - centre) ** 2))
    return true, abs(result.value - true) <= 1.96 * result.standard_error


def cma_mean(seed: int, budget: int, handled: bool) -> float:
    """The true value at pycma's mean when the budget ends, with or without its noise handler."""
    import cma

    centre, rng = _centre(seed), np.random.default_rng([seed, 1])
    never = dict.fromkeys(("tolx", "tolfun", "tolfunhist", "tolxstagnation"), 0)
    options = {"seed": seed + 1, "verbose": -9, "maxfevals": budget, "maxiter": budget, **never}
    _, search = cma.fmin2(
        lambda x: np.sum((x - centre) ** 2) + rng.normal(),
        rng.uniform(-4, 4, DIM),
        2,
        options | {"tolstagnation": budget},
        noise_handler=cma.NoiseHandler(DIM, maxevals=[1, 1, 30]) if handled else None,
    )
    return float(np.sum((search.result.xfavorite - centre) ** 2))


def report(seeds: int, budgets: tuple[int, ...]) -> str:
    """A row for each budget and solver."""
    rows: list[list[object]] = []
    for budget in budgets:
        for name, algorithm in ("Default", None), ("`pso`", "pso"):
            true, covered = np.transpose([ours(seed, budget, algorithm) for seed in range(seeds)])
            rows.append(
                [f"{budget:,}", name, *np.quantile(true, [0.5, 0.9]), f"{covered.mean():.0%}"]
            )
        for name, handled in ("The mean of `cma`", False), ("With its `NoiseHandler`", True):
            true = np.array([cma_mean(seed, budget, handled) for seed in range(seeds)])
            rows.append([f"{budget:,}", name, *np.quantile(true, [0.5, 0.9]), ""])
    return table(["Evaluations", "Solver", "Median true value", "90th centile", "Covered"], rows)
