"""Times on the default device, beside evosax, a plain `vmap` and the memory-bandwidth floor."""

import dataclasses
import functools
import importlib.util
import time
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from ..report import table
from ..speed import contenders, timing
from ..speed.contenders import Job, Program
from .h100 import memory_of

JOBS = (
    *(Job("rastrigin", trials) for trials in (100, 10_000, 100_000)),
    Job("rastrigin", trials=1, particles=10_000, dim=1000),
)
OURS = "jaxswarm `pso`"
CONTENDERS: dict[str, Callable[[Job], Program]] = {
    OURS: contenders.jaxswarm,
    "evosax": contenders.evosax,
    "evosax, unrolled 10 times": functools.partial(contenders.evosax, unroll=10),
    "plain `vmap`": contenders.plain_vmap,
}

_PASSES = 5  # An iteration must read x, v and p, and write x and v.
_REPEATS = 3


def bandwidth(numbers: int) -> float:
    """The bytes that the device reads and writes in a second, over an array of so many numbers."""
    trips, start = 200, jnp.zeros(numbers, jnp.float32)

    def passes(x: jax.Array) -> jax.Array:
        return jax.lax.fori_loop(0, trips, lambda _, x: x * 0.5 + 1, x)

    task = timing.compiled((passes, (start,)))
    return 2 * trips * start.nbytes / timing.interleaved({"": task}, _REPEATS)[""]


def measure(job: Job, bytes_a_second: float, deadline: float) -> dict[str, Any]:
    """Each contender's figures for one job, or why it was skipped."""
    tasks: dict[str, Callable[[], None]] = {}
    rows: dict[str, dict[str, Any]] = {}
    for name, make in CONTENDERS.items():
        if name.startswith("evosax") and importlib.util.find_spec("evosax") is None:
            rows[name] = {"skipped": "evosax is not installed"}
        elif time.monotonic() > deadline:
            rows[name] = {"skipped": "out of time"}
        else:
            try:
                tasks[name], rows[name] = _warmed(make(job))
            except jax.errors.JaxRuntimeError as error:
                if "RESOURCE_EXHAUSTED" not in str(error):
                    raise
                rows[name] = {"skipped": "out of memory"}
    repeats = _REPEATS if time.monotonic() < deadline else 1
    for name, seconds in timing.interleaved(tasks, repeats).items():
        rows[name]["seconds"] = seconds
    moved = _PASSES * 4 * job.trials * job.particles * job.dim * job.iterations
    return {"job": dataclasses.asdict(job), "floor": moved / bytes_a_second, "contenders": rows}


def _warmed(program: Program) -> tuple[Callable[[], None], dict[str, Any]]:
    """A task that has run once and keeps no output on the device, with its figures so far."""
    made = timing.compiled(program)
    made()
    median, made.output = made.median, None

    def task() -> None:
        made()
        made.output = None

    memory = memory_of(made.executable)
    return task, {"compile": made.compile_seconds, "memory": memory, "median": median}


def as_table(results: list[dict[str, Any]]) -> str:
    """The results in Markdown."""
    lines: list[list[Any]] = []
    for result in results:
        size = "{trials:,} x {particles:,} x {dim:,}".format(**result["job"])
        ours = result["contenders"][OURS].get("seconds", float("nan"))
        for name, row in result["contenders"].items():
            if "skipped" in row:
                lines.append([size, name, row["skipped"], *[""] * 4])
                continue
            figures = row["compile"], row["memory"] / 1e9, row["median"]
            lines.append([size, name, row["seconds"], row["seconds"] / ours, *figures])
        lines.append([size, "bandwidth floor", result["floor"], result["floor"] / ours, *[""] * 3])
    header = "Trials x particles x D", "Library", "Warm (s)", "Times jaxswarm's", "Compile (s)"
    return table([*header, "Memory (GB)", "Median final value"], lines)
