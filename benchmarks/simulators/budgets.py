"""Regret after a few evaluations, beside Optuna's samplers and lq-CMA-ES."""

import time

import numpy as np

import jaxswarm as js

from .. import peers
from ..report import table
from . import tasks
from .tasks import TASKS, Variable

PEERS = {"TPESampler": ["optuna"], "GPSampler": ["optuna", "torch"], "lq-CMA-ES": ["cma"]}
"""Each peer's packages."""


def _space(variable: Variable) -> js.Real | js.Integer | js.Choice:
    if variable.kind == "choice":
        return js.Choice(variable.values)
    if variable.kind == "integer":
        return js.Integer(*variable.values)
    return js.Real(*variable.values, log=variable.kind == "log")


def ours(name: str, seed: int, budget: int) -> tuple[np.ndarray, float]:
    """The values of the host's default, and the seconds of its own for each point."""
    task, began = TASKS[name](seed), time.perf_counter()
    space = {key: _space(variable) for key, variable in task.variables.items()}
    frame = js.minimize(task.regret, space, host=True, evaluations=budget, seed=seed).to_frame()
    return frame.value.to_numpy(), (time.perf_counter() - began - frame.seconds.sum()) / budget


def report(seeds: int, budgets: tuple[int, ...], names: list[str], others: list[str]) -> str:
    """A table of median regrets for each budget."""
    values, most = {}, max(budgets)
    for name in names:
        values[name, "jaxswarm"] = np.array([ours(name, seed, most)[0] for seed in range(seeds)])
        for peer in others:
            packages = [*PEERS[peer], "ioh", "scikit-learn"]
            each = (
                peers.cached(tasks.peer, peer, name, s, most, packages=packages)
                for s in range(seeds)
            )
            values[name, peer] = np.array(list(each))
        print(
            name,
            *(f"{k[1]} {np.median(v.min(1)):.3g}" for k, v in values.items() if k[0] == name),
            flush=True,
        )
    solvers, parts = ["jaxswarm", *others], []
    for budget in budgets:
        medians = np.array(
            [[np.median(values[n, s][:, :budget].min(1)) for s in solvers] for n in names]
        )
        rows = [
            [n, *(f"{max(m, 0):.4g}" for m in row)] for n, row in zip(names, medians, strict=True)
        ]
        wins = (medians[:, :1] < medians[:, 1:]).sum(0)
        rows.append(["jaxswarm is lower on", "", *(f"{count} of {len(names)}" for count in wins)])
        parts.append(table([f"{budget} evaluations", *solvers], rows))
    return "\n\n".join(parts)


def overhead(budget: int, names: list[str]) -> str:
    """The search's own time. A first run compiles, and a second shows the time for each point."""
    rows = []
    for name in names:
        first, second = (ours(name, seed, budget)[1] for seed in range(2))
        rows.append([name, (first - second) * budget, second])
    return table([f"{budget} evaluations", "Compiling (s)", "Each point (s)"], rows)
