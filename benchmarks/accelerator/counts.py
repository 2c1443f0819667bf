"""The reference job's counts on an H100, for every variant and for evosax."""

import concurrent.futures
import importlib.util
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxswarm as js

from ..report import table
from ..speed import contenders
from ..speed.contenders import Job, Program
from . import h100

JOB = Job("rastrigin")
GUARDED = "pso", "pso with a target", "acpso", "fine_tuning_pso", "psormp", "chpso"
"""The programs whose counts may not rise."""
PEERS = {"evosax": 1, "evosax, unrolled 10 times": 10}
LIMITS = Path(__file__).with_name("limits.json")

_LIMITED = "launches", "reads", "moved"
_SLACK = 1.005  # Smaller changes come from outside the loop.

Rows = dict[str, dict[str, Any]]
"""For each program its figures, or why it was `skipped`, or why it `failed`."""


def names() -> list[str]:
    """Every program, with the most important first."""
    return list(dict.fromkeys([*GUARDED, *PEERS, "clpso", "auto", *js.variants.names()]))


def program(name: str, job: Job = JOB) -> Program:
    """The job for a peer or a variant. One that cannot search Rastrigin gets a like problem."""
    if name in PEERS:
        return contenders.evosax(job, PEERS[name])
    if name == "pso with a target":
        return contenders.jaxswarm(job, "pso", target=0.0)
    entry = js.variants.entry(name)
    if entry.spaces == "any" and not entry.multi_objective:
        return contenders.jaxswarm(job, name)
    sizes: Any = {"particles": job.particles, "iterations": job.iterations, "trials": job.trials}
    config = js.Config(_problem(entry.spaces, job.dim), name, **sizes)
    return lambda key, config: js.run(key, config), (jax.random.key(0), config)


def _problem(spaces: str, size: int) -> js.Problem:
    rng = np.random.default_rng(0)
    if spaces == "any":
        return js.problems.zdt1(size)
    if spaces == "binary":
        return js.problems.knapsack(rng.random(size), rng.random(size), size / 4)
    if spaces == "steiner":
        ring = np.arange(size)
        edges = np.concatenate([np.stack([ring, (ring + hop) % size], 1) for hop in (1, 3)])
        return js.problems.steiner_tree(edges, 1 + rng.random(len(edges)), ring[::5])
    return js.problems.travelling_salesman(coordinates=rng.random((size, 2)))


def measure(name: str) -> dict[str, Any]:
    """The figures of one program."""
    made = h100.compiled(program(name))
    counts = made.module.per_iteration(JOB.iterations)
    # If a second trip of some inner loop would add anything, the counts are only lower bounds.
    open_ended = made.module.per_iteration(JOB.iterations, trips=2) != counts
    return counts._asdict() | {"at_least": open_ended, "memory": made.memory, "cpu": made.seconds}


def missing() -> str | None:
    """What must be installed before anything can be counted."""
    if importlib.util.find_spec("jax_cuda13_plugin") is None:
        return 'the CUDA 13 plugin is missing; pip install ".[cuda13-compiler]"'
    return None


def measure_all(chosen: Sequence[str], workers: int, deadline: float | None = None) -> Rows:
    """Each program's figures from a process of its own, until a deadline on the monotonic clock."""

    def one(name: str) -> dict[str, Any]:
        if name in PEERS and importlib.util.find_spec("evosax") is None:
            return {"skipped": "evosax is not installed"}
        left = None if deadline is None else max(deadline - time.monotonic(), 0)
        code = f"import json, {__name__} as c; print(json.dumps(c.measure({name!r})))"
        settings = os.environ | {"JAX_PLATFORMS": "cpu", "JAX_ENABLE_COMPILATION_CACHE": "false"}
        try:
            done = subprocess.run(
                [sys.executable, "-c", code], env=settings, capture_output=True, timeout=left
            )
        except subprocess.TimeoutExpired:
            return {"skipped": "out of time"}
        print(f"compiled {name}", file=sys.stderr, flush=True)
        if done.returncode:
            return {"failed": done.stderr.decode()[-2000:] or f"exit status {done.returncode}"}
        return dict(json.loads(done.stdout.splitlines()[-1]))

    with concurrent.futures.ThreadPoolExecutor(workers) as pool:
        return dict(zip(chosen, pool.map(one, chosen), strict=True))


def as_table(rows: Rows) -> str:
    """The rows in Markdown."""

    def cells(name: str, row: dict[str, Any]) -> list[Any]:
        variant, _, rest = name.partition(" ")
        label = name if name in PEERS else f"`{variant}` {rest}".strip()
        if "launches" not in row:
            return [label, row.get("skipped", "failed"), *[""] * 4]
        counts = row["launches"], row["reads"], row["moved"] / 1e6
        texts = [f"{float(f'{count:.3g}'):g}{'+' * row['at_least']}" for count in counts]
        return [label, *texts, row["memory"] / 1e6, round(row["cpu"])]

    header = "Program", "Launches", "Read-backs", "MB moved", "Memory (MB)", "Compile (CPU s)"
    return table(header, (cells(*item) for item in rows.items()))


def record_limits(rows: Rows) -> None:
    """Make these counts the ones that `rises` compares with."""
    counts = {name: {key: round(rows[name][key], 3) for key in _LIMITED} for name in GUARDED}
    LIMITS.write_text(json.dumps({"jax": jax.__version__, "counts": counts}, indent=2) + "\n")


def rises(rows: Rows, limits: dict[str, Any]) -> list[str]:
    """A line for each recorded count that has risen, or was not measured."""
    found = []
    for name, recorded in limits["counts"].items():
        for key, limit in recorded.items():
            now = rows.get(name, {}).get(key)
            if now is None or now > limit * _SLACK:
                found.append(f"{name}: {key} = {now}, and was {limit} on jax {limits['jax']}")
    return found
