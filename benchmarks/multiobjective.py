"""The multi-objective swarms beside pymoo's NSGA-II, on ZDT and DTLZ2.

Every front is evaluated again by pymoo's own problem before it is scored. NSGA-II's fronts are
cached in results/, since they take minutes. `--timing` measures the time of a trial instead.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import pymoo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import jaxswarm as js

from .peers import cached
from .report import hardware, publish, table

PAGE = "appendix/multi-objective.md"
PROBLEMS = "zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "dtlz2"
OTHERS_ON = "zdt1", "zdt4", "dtlz2"
OTHERS = {
    "`smpso` with `MarginArchive`": js.variants.smpso(archive=js.parts.MarginArchive()),
    "`mopso`": js.variants.mopso(),
    "`dynamic_neighbourhood_pso`": js.variants.dynamic_neighbourhood_pso(),
}


def nsga2(name: str, evaluations: int, seed: int) -> np.ndarray:
    """The values of the front that one run of NSGA-II finds, with a population of 100."""
    return minimize(get_problem(name), NSGA2(100), ("n_eval", evaluations), seed=seed).F


def checked(name: str, points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """pymoo's values for a front, which must be in the box, true, and not dominate each other."""
    problem = get_problem(name)
    if not ((points >= problem.xl) & (points <= problem.xu)).all():
        raise AssertionError(f"{name}: a point is outside the box")
    if ((values[:, None] <= values).all(-1) & ~np.eye(len(values), dtype=bool)).any():
        raise AssertionError(f"{name}: a point dominates or repeats another")
    true = problem.evaluate(points.astype(float))
    np.testing.assert_allclose(values, true, rtol=1e-5, atol=2e-5)
    return true


def swarm_fronts(name: str, swarm: js.Algorithm, evaluations: int, trials: int) -> list[np.ndarray]:
    problem = js.problems.get(name)
    config = js.Config(problem, swarm, evaluations=evaluations, trials=trials, history=None)
    return [checked(name, *front) for front in js.run(0, config).front()]


def medians(name: str, fronts: list[np.ndarray]) -> tuple[float, float]:
    """The median hypervolume and IGD. The reference point is a tenth beyond the true front."""
    true = js.problems.reference_front(js.problems.get(name))
    assert true is not None
    corner = true.max(0) + 0.1 * np.ptp(true, axis=0)
    return (
        statistics.median(js.indicators.hypervolume(front, corner) for front in fronts),
        statistics.median(js.indicators.igd(front, true) for front in fronts),
    )


def quality(
    names: tuple[str, ...], evaluations: int, trials: int, peer_trials: int, write: bool
) -> None:
    def ours(name: str, swarm: js.Algorithm) -> tuple[float, float]:
        return medians(name, swarm_fronts(name, swarm, evaluations, trials))

    def share(volume: float, whole: float) -> str:
        return f"{100 * volume / whole:.1f} %" if whole else "-"

    rows, other_rows = [], []
    for name in names:
        fronts = [
            cached(nsga2, name, evaluations, seed, packages=["pymoo"])
            for seed in range(peer_trials)
        ]
        peer, peer_igd = medians(name, fronts)
        volume, igd = ours(name, js.variants.smpso())
        rows.append([name, f"{peer:.4f}", f"{volume:.4f}", share(volume, peer), peer_igd, igd])
        if name in OTHERS_ON:
            other_rows.append([name, *(share(ours(name, s)[0], peer) for s in OTHERS.values())])
    header = "Problem", "NSGA-II", "`smpso`", "Share", "NSGA-II's IGD", "`smpso`'s IGD"
    caption = (
        f"Median hypervolume and IGD over {trials} trials of {evaluations:,} evaluations, beside "
        f"{peer_trials} of the NSGA-II of pymoo {pymoo.__version__}"
    )
    publish(PAGE, "smpso", f"{caption}:\n\n{table(header, rows)}", write)
    caption = "The other swarms' median hypervolume, as a share of NSGA-II's"
    publish(PAGE, "others", f"{caption}:\n\n{table(['Problem', *OTHERS], other_rows)}", write)


def seconds(function: Callable[..., Any], *args: Any) -> float:
    start = time.perf_counter()
    jax.block_until_ready(function(*args))
    return time.perf_counter() - start


def timing(names: tuple[str, ...], evaluations: int, write: bool) -> None:
    rows, run = [], jax.jit(js.run)
    nsga2(names[0], 200, 0)  # Its imports are not its time.
    for name in names:
        config = js.Config(js.problems.get(name), "smpso", evaluations=evaluations)
        first, *warm = (seconds(run, jax.random.key(seed), config) for seed in range(6))
        ours = statistics.median(warm)
        peer = min(seconds(nsga2, name, evaluations, seed) for seed in range(2))
        rows.append([name, peer, ours, f"1/{peer / ours:.0f}", first])
    header = ["Problem", "NSGA-II, s", "`smpso`, s", "Ratio", "`smpso` with compiling, s"]
    caption = (
        f"One trial of {evaluations:,} evaluations on {hardware()}; the faster of 2 runs of "
        "NSGA-II, and the median of 5 of `smpso`"
    )
    publish(PAGE, "timing", f"{caption}:\n\n{table(header, rows)}", write)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one problem and a small budget")
    parser.add_argument("--peer-trials", type=int, metavar="N", help="fewer runs of NSGA-II")
    parser.add_argument("--timing", action="store_true", help="time one trial of each instead")
    parser.add_argument("--write", action="store_true", help=f"put the tables in docs/{PAGE}")
    given = parser.parse_args()
    if given.quick and given.write:
        parser.error("--quick figures are not for the docs; leave out --quick or --write")
    names, evaluations, trials = (PROBLEMS[:1], 3000, 2) if given.quick else (PROBLEMS, 25_000, 30)
    if given.timing:
        timing(names, evaluations, given.write)
    else:
        quality(names, evaluations, trials, given.peer_trials or trials, given.write)


if __name__ == "__main__":
    main()
