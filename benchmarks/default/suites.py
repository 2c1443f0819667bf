"""`auto` beside the winners on the official instances of CEC 2022 and 2017."""

import jax
import numpy as np
from scipy import stats

import jaxswarm as js
from jaxswarm.experiments.protocols.rules import RULES

from ..peers import cached
from ..report import table
from .winners import SOLVED, WINNERS, winner_errors

RUNS, TARGETS = 15, np.logspace(3, -8, 56)
SUITES = {"cec2022": 10, "cec2017": 30}
"""The dimension of each."""
_LEVEL = 0.05


def errors(suite: str, quick: bool) -> tuple[list[int], dict[str, np.ndarray]]:
    """The functions, and each contender's (functions, runs) errors, rounded to 1e-8."""
    dim, rules, runs = SUITES[suite], RULES[suite], RUNS
    budget, functions = rules.budgets[dim], list(rules.functions)
    if quick:
        budget, functions, runs = 2000, functions[:1], 2
    study = js.experiments.run_suite(
        0, "auto", suite, dim, functions=functions, trials=runs, evaluations=budget
    )
    found = {"`auto`": [cell["value"] - cell.settings["optimum"] for cell in study.cells]}
    for name in WINNERS:
        with jax.enable_x64():  # Part of the saved runs' key.
            found[name] = [
                cached(winner_errors, name, suite, k, dim, runs, budget, packages=["minionpy"])
                for k in functions
            ]
    arrays = {name: np.array(own) for name, own in found.items()}
    return functions, {name: np.where(a < SOLVED, 0, a.round(8)) for name, a in arrays.items()}


def mean_ranks(errors: np.ndarray) -> np.ndarray:
    """(..., contenders) for (..., contenders, functions) errors. Equal ones share their ranks."""
    return stats.rankdata(errors.round(8), axis=-2).mean(-1)


def _outcomes(ours: np.ndarray, theirs: np.ndarray) -> str:
    """The functions on which a rank-sum test finds ours better, no different, and worse."""
    tests = [stats.ranksums(a, b) for a, b in zip(ours, theirs, strict=True)]
    signs = [np.sign(test.statistic) * (test.pvalue < _LEVEL) for test in tests]
    return " / ".join(str(signs.count(sign)) for sign in (-1, 0, 1))


def summary(found: dict[str, np.ndarray]) -> str:
    """A row for each contender. Standard errors come from resampling the runs."""
    every = np.array(list(found.values()))
    drawn = np.random.default_rng(0).integers(every.shape[-1], size=(500, *every.shape))
    again = np.take_along_axis(every[None], drawn, -1)
    reached = (again[..., None] <= TARGETS).mean((2, 3, 4)).std(0)
    ranks, spread = mean_ranks(every.mean(-1)), mean_ranks(again.mean(-1)).std(0)
    rows = [
        [
            name,
            f"{(own[..., None] <= TARGETS).mean():.3f} ± {reached[i]:.3f}",
            f"{ranks[i]:.2f} ± {spread[i]:.2f}",
            f"{mean_ranks(np.median(every, -1))[i]:.2f}",
            _outcomes(every[0], own) if i else "",
        ]
        for i, (name, own) in enumerate(found.items())
    ]
    header = [
        "",
        "Share of targets",
        "Rank by mean",
        "Rank by median",
        "`auto` wins / ties / loses",
    ]
    return table(header, rows)


def report(suite: str, quick: bool) -> str:
    """The summary, and the mean error on each function."""
    functions, found = errors(suite, quick)
    rows = [
        [k, *(f"{own[i].mean():.4g}" for own in found.values())] for i, k in enumerate(functions)
    ]
    means = table(["Function", *found], rows)
    return f"{summary(found)}\n\n<details><summary>Mean errors</summary>\n\n{means}\n\n</details>"
