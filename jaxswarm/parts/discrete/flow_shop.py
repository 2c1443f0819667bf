"""Insertion for permutation flow shops."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from ... import loops
from ..._model import Context, Requirements, Setting, Swarm
from ...spaces.instances import FlowShop
from .encodings import single_space
from .jump import LocalSearch


def finishing_times(times: Array) -> Array:
    """When each operation ends, for (machines, ..., jobs) times with the jobs in order."""

    def machine(ready: Array, step: tuple[Array, Array]) -> tuple[Array, Array]:
        own, busy = step
        # A job ends after the work so far, plus the longest wait that any job so far has forced.
        ends = busy + lax.cummax(ready - (busy - own), ready.ndim - 1)
        return ends, ends

    ready = loops.varying_like(jnp.zeros(times.shape[1:], times.dtype), times)
    return lax.scan(machine, ready, (times, jnp.cumsum(times, -1)))[1]


def insertion_makespans(times: Array, job: Array) -> Array:
    """(n + 1,): the makespan with one more job put before each of n jobs, or after the last.

    Heads and tails give them all for about the cost of three makespans (Taillard 1990).
    """
    padded = jnp.pad(jnp.stack([times, times[::-1, ::-1]], 1), ((0, 0), (0, 0), (1, 0)))
    both = finishing_times(padded)
    heads, tails = both[:, 0], both[::-1, 1, ::-1]
    busy = jnp.cumsum(job)[:, None]
    return (busy + lax.cummax(heads - (busy - job[:, None]), 0) + tails).max(0)


class Insertion(LocalSearch):
    """Take random jobs out of a flow shop's order, and put each back where it does best.

    Each insertion costs about three makespans.

    Attributes:
        moves: The number of insertions.
        together: The first so many jobs are out at once, which can leave a local optimum.
    """

    moves: int = 8
    together: int = 4

    def requirements(self) -> Requirements:
        yield 1 <= self.together <= self.moves, "together must be from 1 to moves"

    def check(self, setting: Setting) -> None:
        single_space(setting, FlowShop, "a problem from problems.flow_shop, or a flow shop file")

    def __call__(self, points: Array, swarm: Swarm, ctx: Context) -> tuple[Array, dict[str, Any]]:
        times, n = jnp.asarray(single_space(ctx, FlowShop).times, float), ctx.dim
        chosen = ctx.rng.index(n, (self.moves, ctx.particles))
        tie_breaks = ctx.rng.uniform((self.moves, n + 1, ctx.particles))
        move, place = jnp.arange(self.moves), jnp.arange(n, dtype=jnp.int32)

        def search(order: Array, chosen: Array, tie_breaks: Array) -> Array:
            def insert(i: Array, order: Array) -> Array:
                waiting = (move == i) | ((move > i) & (move < self.together))
                out = ((order == chosen[:, None]) & waiting[:, None]).any(0)
                # A job that takes no time is as good as absent.
                spans = insertion_makespans(jnp.where(out, 0, times[order].T), times[chosen[i]])
                gap = lax.argmax(jnp.where(spans == spans.min(), tie_breaks[i], -1), 0, jnp.int32)
                old = lax.argmax(order == chosen[i], 0, jnp.int32)
                new = gap - (gap > old)
                rest = place - (place > new)
                return order[jnp.where(place == new, old, rest + (rest >= old))]

            return lax.fori_loop(0, self.moves, insert, order)

        return jax.vmap(search, -1, -1)(points, chosen, tie_breaks), {}
