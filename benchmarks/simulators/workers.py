"""Evaluations of very unequal length: how busy the workers are, with and without lockstep."""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import jaxswarm as js

from ..report import table

DIM = 5
CASES: dict[str, tuple[dict[str, Any], float, float]] = {
    "Default, 500 evaluations (`surrogate_pso`)": ({"evaluations": 500}, 0.2, 3),
    "Default, no budget (`auto`)": ({}, 0.04, 2),
    "`pso`": ({"algorithm": "pso"}, 0.04, 6),
}
"""The options, the median seconds of an evaluation, and the seconds of the search."""


def measure(seed: int, median: float, seconds: float, **options: Any) -> tuple[float, float, int]:
    """The workers' busy share, the best value and the evaluations that ended within the time.

    The time runs from the call, and the workers are threads that sleep.
    """
    rng, began = np.random.default_rng(seed), time.time()
    centre, end = rng.uniform(-3, 3, DIM), began + seconds

    def simulate(x: np.ndarray) -> float:
        # One that outlasts the search is cut short, since its value will not count.
        time.sleep(max(min(median * rng.lognormal(0, 1), end + 0.01 - time.time()), 0))
        return float(np.sum((x - centre) ** 2 + np.cumsum(x - centre) ** 2))

    with ThreadPoolExecutor(options["workers"]) as threads:
        given: dict[str, Any] = {
            "executor": threads,
            "seed": seed,
            "time_limit": seconds,
            **options,
        }
        frame = js.minimize(simulate, js.Real(-5, 5, DIM), host=True, **given).to_frame()
    start = frame.start.map(lambda moment: moment.timestamp())
    stop = start + frame.seconds
    busy = (stop.clip(upper=end) - start.clip(upper=end)).sum() / (options["workers"] * seconds)
    return busy, frame.value[stop <= end].min(), int((stop <= end).sum())


def _side_by_side(seed: int, median: float, seconds: float, options: dict[str, Any]) -> list[Any]:
    """The figures without lockstep and with it, over the same seconds."""

    def one(lockstep: bool) -> tuple[float, float, int]:
        return measure(seed, median, seconds, lockstep=lockstep, **options)

    with ThreadPoolExecutor(2) as both:
        return list(both.map(one, (False, True)))


def report(seeds: int, counts: tuple[int, ...]) -> str:
    """A row for each case and number of workers."""
    rows = []
    for name, (options, median, seconds) in CASES.items():
        for workers in counts:
            given = options | {"workers": workers}
            measure(0, median, 0.5, lockstep=False, **given)  # To compile.
            measure(0, median, 0.5, lockstep=True, **given)
            runs = [_side_by_side(seed, median, seconds, given) for seed in range(seeds)]
            busy, value, count = np.array(runs).transpose(2, 0, 1)
            shares = [f"{np.median(b):.0%} ({b.min():.0%})" for b in busy.T]
            counted = "{:.0f} / {:.0f}".format(*np.median(count, 0))
            wins = f"{(value[:, 0] < value[:, 1]).sum()} of {seeds}"
            rows.append([name, workers, *shares, counted, *map(float, np.median(value, 0)), wins])
    header = ["Algorithm", "Workers", "Busy (least)", "In lockstep", "Evaluations / in lockstep"]
    return table([*header, "Best value", "In lockstep", "Seeds won"], rows)
