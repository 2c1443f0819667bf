"""A simulator that raises, hangs and kills its worker, under a driver that is killed twice."""

import collections
import json
import multiprocessing
import os
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import jaxswarm as js

from ..report import table

BUDGET, WORKERS, KILLS = 300, 8, 2
CASES: dict[str, dict[str, Any]] = {
    "Default, `lockstep=False`": {"lockstep": False},
    "`pso`, in lockstep": {"algorithm": "pso"},
    "`pso`, `lockstep=False`": {"algorithm": "pso", "lockstep": False},
}


def drive(folder: Path, cache: str, seed: int, options: dict[str, Any]) -> None:
    """The search. The simulator lists each call that comes to an end in a file of its own."""

    def simulate(x: np.ndarray) -> float:
        rng = np.random.default_rng()
        time.sleep(0.02 * rng.lognormal(0, 1))
        if (luck := rng.random()) < 0.01:
            os._exit(1)
        time.sleep(3600 * (luck < 0.03))
        with (folder / "ended").open("a") as file:
            file.write(json.dumps(x.tolist()) + "\n")
        if luck < 0.08:
            raise ArithmeticError("the solver diverged")
        return float(np.sum((x - 1) ** 2 + np.sin(5 * x)))

    js.enable_cache(cache)
    given: dict[str, Any] = {
        "workers": WORKERS,
        "timeout": 1,
        "on_error": "skip",
        "path": folder / "search.db",
    }
    with warnings.catch_warnings(action="ignore"):
        js.minimize(
            simulate,
            js.Real(-5, 5, 20),
            host=True,
            evaluations=BUDGET,
            seed=seed,
            **given | options,
        )


def measure(seed: int, options: dict[str, Any], cache: str) -> list[int]:
    """The counts of a row of the table."""
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), np.random.default_rng(seed)
        (ended := folder / "ended").touch()
        for moment in [*np.cumsum(rng.integers(20, 100, KILLS)), None]:
            arguments = folder, cache, seed, options
            driver = multiprocessing.get_context("spawn").Process(target=drive, args=arguments)
            driver.start()
            while moment and driver.is_alive() and ended.read_text().count("\n") < moment:
                time.sleep(0.005)
            driver.kill() if moment else None
            driver.join()
            if driver.exitcode != (-9 if moment else 0):
                raise RuntimeError(f"the driver ended with {driver.exitcode}")
        result = js.load(folder / "search.db").result()
        calls = collections.Counter(
            tuple(json.loads(line)) for line in ended.read_text().splitlines()
        )
    frame = result.to_frame()
    logged = collections.Counter(map(tuple, frame.filter(like="x[").to_numpy().tolist()))
    kinds = [int(frame.failure.str.contains(text).sum()) for text in ("diverged", "timed", "died")]
    finished = result.status == js.Status.EVALUATIONS and len(frame) == result.evaluations == BUDGET
    missing, twice = len(calls.keys() - logged.keys()), logged.total() - len(logged)
    return [1, finished, *kinds, missing, twice, calls.total() - len(calls)]


def report(seeds: int) -> str:
    """The seeds take the cases in turn."""
    totals: dict[str, Any] = collections.defaultdict(int)
    with tempfile.TemporaryDirectory() as cache:
        for seed in range(seeds):
            name = list(CASES)[seed % len(CASES)]
            totals[name] += np.array(measure(seed, CASES[name], cache))
    header = ["Search", "Runs", "Finished", "Raised", "Hung", "Died"]
    header += ["Ended but not logged", "Logged twice", "Made again after a kill"]
    return table(header, [[name, *counts] for name, counts in totals.items()])
