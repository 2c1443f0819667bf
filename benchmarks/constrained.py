"""`auto`, or any variants, on four design problems and six of CEC 2006.

A trial succeeds if it finds a feasible point within 0.1 % of the best known value in 50,000
evaluations. Every setting is the default, and that includes float32.

    python -m benchmarks.constrained [--quick] [--write] [--float64] [--variants auto pso ...]
"""

import argparse

import jax
import numpy as np

import jaxswarm as js

from . import report

BUDGET, TRIALS, TOLERANCE = 50_000, 100, 1e-3
DESIGNS = "pressure_vessel", "welded_beam", "tension_spring", "speed_reducer"
PROBLEMS = *DESIGNS, "g4", "g6", "g8", "g11", "g1", "g13"


def cells(problem: js.Problem, variant: str, trials: int) -> list[object]:
    """The feasible trials, the successful ones, and the median evaluations that a success took."""
    target = problem.optimum + TOLERANCE * abs(problem.optimum)
    config = js.Config(
        problem, variant, evaluations=BUDGET, trials=trials, target=target, history=None
    )
    result = jax.device_get(js.run(jax.random.key(0), config))
    used = result.evaluations[result.success]
    return [int(result.feasible.sum()), len(used), f"{np.median(used):,.0f}" if len(used) else ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="one problem and two trials")
    parser.add_argument("--write", action="store_true", help="put the table into the docs")
    parser.add_argument("--float64", action="store_true", help="run in float64")
    parser.add_argument("--variants", nargs="+", default=["auto"], metavar="NAME")
    options = parser.parse_args()
    jax.config.update("jax_enable_x64", options.float64)

    rows, trials = [], 2 if options.quick else TRIALS
    for name in PROBLEMS[: 1 if options.quick else None]:
        problem = js.problems.get(name)
        measured = [c for variant in options.variants for c in cells(problem, variant, trials)]
        rows.append([f"`{name}`", problem.dim, f"{problem.optimum:.7g}", *measured])
        print(*rows[-1], flush=True)

    columns = "feasible", "successes", "evaluations"
    header = [
        "Problem",
        "D",
        "Best known",
        *(f"`{v}` {c}" for v in options.variants for c in columns),
    ]
    write = options.write and not options.quick and not options.float64
    report.publish("appendix/auto.md", "constrained", report.table(header, rows), write)


if __name__ == "__main__":
    main()
