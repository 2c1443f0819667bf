"""`auto` and its peers on the 24 noiseless BBOB functions of the `ioh` package.

The score is the share of 51 targets, from 1e2 to 1e-8 above the optimum, that a run reaches in
50,000 evaluations in float64. There is one run for each function and instance. The peers' runs are
slow, so they are kept in results/peers; `auto` is always run afresh.

    python -m benchmarks.bbob [--quick] [--write] [--solvers auto cma ...] [--peer-instances N]
"""

import argparse
import importlib.metadata

import jax
import numpy as np

import jaxswarm as js

from . import report
from .bbob_solvers import PEERS, TARGETS, Compiled, errors, peer_errors
from .peers import cached

BUDGET = 50_000
DIMENSIONS, MAIN_DIMENSION = (5, 10, 20), 10
INSTANCES = 6, 7, 8  # `auto` was tuned on none of these. The peers are slow, and run the first few.
LABELS = {
    "cma": "IPOP-CMA-ES",
    "scipy": "differential evolution",
    "pymoo": "PSO",
    "pyswarms": "PSO",
    "evosax": "PSO",
}
GROUPS = {
    "Separable (1-5)": slice(0, 5),
    "Mild (6-9)": slice(5, 9),
    "Ill-conditioned (10-14)": slice(9, 14),
    "Multimodal (15-19)": slice(14, 19),
    "Weak structure (20-24)": slice(19, 24),
}


def shares(found: list[np.ndarray]) -> np.ndarray:
    """(instances, functions): the share of the targets that each run reached."""
    return (np.array(found)[..., None] <= TARGETS).mean(-1)


def rows_of(label: str, instances: tuple[int, ...], scores: dict[int, np.ndarray]) -> list[str]:
    """A solver's score in each dimension, then by group in the main one."""
    totals = [f"{scores[dim].mean():.3f}" if dim in scores else "" for dim in DIMENSIONS]
    groups = [f"{scores[MAIN_DIMENSION][:, group].mean():.2f}" for group in GROUPS.values()]
    return [label, ", ".join(map(str, instances)), *totals, *groups]


def main() -> None:
    everything = ["auto", *PEERS]
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="10-D, one instance, 400 evaluations")
    parser.add_argument("--write", action="store_true", help="put the table into the docs")
    parser.add_argument("--solvers", nargs="+", choices=everything, default=everything)
    parser.add_argument("--peer-instances", type=int, choices=(1, 2, 3), default=1)
    options = parser.parse_args()
    jax.config.update("jax_enable_x64", True)

    budget, auto, rows = 400 if options.quick else BUDGET, Compiled(js.variants.auto()), []
    shared = INSTANCES[: 1 if options.quick else options.peer_instances]
    for name in options.solvers:
        instances = INSTANCES if name == "auto" and not options.quick else shared
        everywhere = name in ("auto", "cma") and not options.quick
        scores = {}
        for dim in DIMENSIONS if everywhere else (MAIN_DIMENSION,):
            found = [
                errors(auto, dim, i, budget)
                if name == "auto"
                else cached(peer_errors, name, dim, i, budget, packages=[name, "ioh", "jax"])
                for i in instances
            ]
            scores[dim] = shares(found)
            print(f"{name}, {dim}-D:", *(f"{s:.2f}" for s in scores[dim].mean(0)), flush=True)
        if name != "auto":
            version = importlib.metadata.version(name)
            rows.append(rows_of(f"{name} {version}, {LABELS[name]}", instances, scores))
            continue
        rows.append(rows_of("`auto`", instances, scores))
        if instances != shared:
            rows.append(rows_of("`auto`", shared, {d: s[: len(shared)] for d, s in scores.items()}))

    header = ["Solver", "Instances", *(f"{dim}-D" for dim in DIMENSIONS), *GROUPS]
    report.publish(
        "appendix/auto.md", "bbob", report.table(header, rows), options.write and not options.quick
    )


if __name__ == "__main__":
    main()
