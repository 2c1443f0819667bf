"""`auto` and its peers on the 24 noiseless BBOB functions of the `ioh` package.

The score is the share of 51 targets, from 1e2 to 1e-8 above the optimum, that a run reaches in
50,000 evaluations in float64. `auto` and BIPOP-CMA-ES make three runs on each of five instances.
The other peers are slower still, and make one on a sixth. The peers' runs are kept in
results/peers; `auto` is always run afresh.

    python -m benchmarks.bbob [--quick] [--write] [--solvers auto cma ...] [--peer-instances N]
"""

import argparse
import importlib.metadata
from collections.abc import Iterator

import jax
import numpy as np

import jaxswarm as js

from . import report
from .bbob_solvers import FUNCTIONS, PEERS, TARGETS, Compiled, Task, errors, peer_errors
from .default.bipop import bipop_errors
from .peers import cached

BUDGET = 50_000
DIMENSIONS, MAIN_DIMENSION = (5, 10, 20), 10
# `auto` was tuned on none of these.
MAIN_INSTANCES, RUNS, INSTANCES = (1, 2, 3, 4, 5), 3, (6, 7, 8)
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
    """(runs, functions): the share of the targets that each run reached."""
    return (np.array(found)[..., None] <= TARGETS).mean(-1)


def row_of(label: str, instances: tuple[int, ...], scores: dict[int, np.ndarray]) -> list[str]:
    """A solver's score in each dimension, then by group in the main one."""
    for dim, own in scores.items():
        print(f"{label}, {dim}-D:", *(f"{s:.2f}" for s in own.mean(0)), flush=True)
    totals = [_total(scores[dim].mean(1)) if dim in scores else "" for dim in DIMENSIONS]
    groups = [f"{scores[MAIN_DIMENSION][:, group].mean():.2f}" for group in GROUPS.values()]
    return [label, ", ".join(map(str, instances)), *totals, *groups]


def _total(runs: np.ndarray) -> str:
    error = f" ± {runs.std(ddof=1) / len(runs) ** 0.5:.3f}" if len(runs) > RUNS else ""
    return f"{runs.mean():.3f}{error}"


def main_rows(auto: Compiled, solvers: list[str]) -> Iterator[list[str]]:
    """`auto` and BIPOP-CMA-ES, with the same seeds."""
    import ioh

    def ours(dim: int, instance: int, run: int) -> np.ndarray:
        seeds = {k: 10_000 * run + 100 * instance + k for k in FUNCTIONS}
        tasks = (
            Task(ioh.get_problem(k, instance, dim), BUDGET, TARGETS[-1], seeds[k]) for k in seeds
        )
        return np.array([auto(task) for task in tasks])

    def bipop(dim: int, instance: int, run: int) -> np.ndarray:
        return cached(bipop_errors, dim, instance, run, BUDGET, packages=["cma", "ioh"])

    runs = [(instance, run) for instance in MAIN_INSTANCES for run in range(RUNS)]
    rival = f"cma {importlib.metadata.version('cma')}, BIPOP-CMA-ES"
    for name, label, solve in ("auto", "`auto`", ours), ("cma", rival, bipop):
        if name in solvers:
            scores = {dim: shares([solve(dim, *run) for run in runs]) for dim in DIMENSIONS[1:]}
            yield row_of(label, MAIN_INSTANCES, scores)


def main() -> None:
    everything = ["auto", *PEERS]
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="10-D, one instance, 400 evaluations")
    parser.add_argument("--write", action="store_true", help="put the table into the docs")
    parser.add_argument("--solvers", nargs="+", choices=everything, default=everything)
    parser.add_argument("--peer-instances", type=int, choices=(1, 2, 3), default=1)
    options = parser.parse_args()
    jax.config.update("jax_enable_x64", True)

    budget, auto = 400 if options.quick else BUDGET, Compiled(js.variants.auto())
    rows = [] if options.quick else list(main_rows(auto, options.solvers))
    instances = INSTANCES[: 1 if options.quick else options.peer_instances]
    for name in options.solvers:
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
        label = (
            "`auto`"
            if name == "auto"
            else f"{name} {importlib.metadata.version(name)}, {LABELS[name]}"
        )
        rows.append(row_of(label, instances, scores))

    header = ["Solver", "Instances", *(f"{dim}-D" for dim in DIMENSIONS), *GROUPS]
    report.publish(
        "appendix/auto.md", "bbob", report.table(header, rows), options.write and not options.quick
    )


if __name__ == "__main__":
    main()
