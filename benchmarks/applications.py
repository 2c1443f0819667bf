"""The default algorithm on the continuous applications, in float32.

Each trial's solution is scored by the separate formulas of `application_models`, and the value that
the run reported must agree with them.
"""

import argparse
import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

import jaxswarm as js

from . import application_models as models
from .report import publish, table

PAGE = "appendix/applications.md"
Judge = Callable[[js.Problem, Any, float], float]


def judge_dispatch(demand: float, problem: js.Problem, outputs: Any, value: float) -> float:
    cost = models.dispatch_cost(outputs, problem.args[0])
    np.testing.assert_allclose(value, cost, rtol=1e-6)
    np.testing.assert_allclose(math.fsum(map(float, outputs)), demand, rtol=0, atol=1e-3)
    return cost


def judge_pid(problem: js.Problem, gains: Any, value: float) -> float:
    criterion = models.pid_criterion(gains)
    # Rounding may move each of three crossings by a sample, which is 3.7e-4 of W.
    np.testing.assert_allclose(value, criterion, atol=1.2e-3)
    return criterion


def judge_converter(problem: js.Problem, design: Any, value: float) -> float:
    loss, reached = models.converter(design)
    np.testing.assert_allclose(value, loss, rtol=1e-6)
    np.testing.assert_array_less(reached / [4, 0.02, 0.6, 5], 1 + 1e-6)
    return loss


def judge_antenna(problem: js.Problem, amplitudes: Any, value: float) -> float:
    level = models.side_lobe([*amplitudes[::-1], *amplitudes], np.arange(16) / 2)
    np.testing.assert_allclose(value, level, atol=1e-3)
    return level


def judge_registration(problem: js.Problem, motion: Any, value: float) -> float:
    """The farthest that any pixel lands from where the true motion takes it."""
    fixed, moving = problem.args
    np.testing.assert_allclose(value, models.mismatch(fixed, moving, **motion), rtol=1e-3)
    true = models.moved(fixed.shape, 0.6, (4.5, -3.25))
    return abs(models.moved(fixed.shape, **motion) - true).max()


@dataclasses.dataclass(frozen=True)
class Case:
    """A problem, its budget, how a solution is scored, and the score to reach."""

    label: str
    problem: js.Problem
    evaluations: int
    judge: Judge
    best: float | None
    goal: float
    digits: int


def cases() -> list[Case]:
    problems, lowest = js.problems, models.lowest_side_lobe()
    three, thirteen = problems.economic_dispatch(3), problems.economic_dispatch(13)
    plain = thirteen.replace(space=thirteen.space.replace(plateau=np.zeros(13)))
    small, large = (functools.partial(judge_dispatch, demand) for demand in (850, 1800))
    near, converter = 1.003 * 17963.83, problems.buck_converter()
    images = problems.image_registration()
    return [
        Case("Dispatch, 3 units, $/h", three, 10_000, small, 8234.07, 8234.075, 3),
        Case("Dispatch, 13 units, $/h", thirteen, 40_000, large, 17963.83, near, 2),
        Case("The same without plateaus", plain, 40_000, large, 17963.83, near, 2),
        Case("PID gains, W", problems.pid_tuning(), 10_000, judge_pid, None, 0.06, 4),
        Case("Converter, watts", converter, 10_000, judge_converter, 3.347706, 1.001 * 3.347706, 5),
        Case(
            "Antenna, dB", problems.antenna_array(), 10_000, judge_antenna, lowest, lowest + 0.5, 3
        ),
        Case("Registration, pixels off", images, 5_000, judge_registration, None, 0.05, 4),
    ]


def measure(case: Case, algorithm: str, trials: int) -> list[str]:
    budget = case.evaluations
    config = js.Config(case.problem, algorithm, evaluations=budget, trials=trials, history=None)
    result = jax.device_get(js.run(0, config))
    points = (jax.tree.map(lambda a, i=i: a[i], result.x) for i in range(trials))
    scores = [case.judge(case.problem, *pair) for pair in zip(points, result.value, strict=True)]
    figures = case.best, case.goal, *np.quantile(scores, [0, 0.5, 1])
    return [
        case.label,
        f"{budget:,}",
        *("" if figure is None else f"{figure:.{case.digits}f}" for figure in figures),
        f"{sum(score <= case.goal for score in scores)} of {trials}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="auto", help="the variant to run")
    parser.add_argument("--quick", action="store_true", help="two trials of the first problem")
    parser.add_argument("--write", action="store_true", help=f"put the table in docs/{PAGE}")
    given = parser.parse_args()
    if given.quick and given.write:
        parser.error("--quick figures are not for the docs; leave out --quick or --write")
    chosen, trials = (cases()[:1], 2) if given.quick else (cases(), 30)
    rows = [measure(case, given.algorithm, trials) for case in chosen]
    header = (
        "Problem",
        "Evaluations",
        "Best known",
        "Goal",
        "Best",
        "Median",
        "Worst",
        "At the goal",
    )
    caption = f"`{given.algorithm}` with its default settings, in float32:"
    publish(PAGE, "applications", f"{caption}\n\n{table(header, rows)}", given.write)


if __name__ == "__main__":
    main()
