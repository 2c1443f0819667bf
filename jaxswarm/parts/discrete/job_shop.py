"""Tabu search on the critical paths of a job shop.

Operations are numbered job by job, 0 to n - 1. Arrays over them have one more entry, n, which
stands for no operation and takes no time.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import lanes, loops
from ..._base.pytree import Node
from ..._model import Context, Requirements, Setting, Swarm
from ...spaces.instances import JobShop
from .encodings import single_space
from .jump import LocalSearch
from .permutation_operators import lookup, row_indices, scattered


class _Walks(Node):
    """Each particle's walk. Arrays are (n + 1, N) unless stated.

    Attributes:
        links: (2, n + 1, N), the operation before each on its machine, and the one after.
        paths: (2, n + 1, N), the longest path through each from the start, and to the end.
        partner: The operation that each last overtook.
        barred: For how many more steps it may not fall behind that partner.
        record: (N,), the walk's best makespan.
        idle: (N,), the steps since then.
    """

    links: Array
    paths: Array
    partner: Array
    barred: Array
    record: Array
    idle: Array


class TabuSearch(LocalSearch):
    """Swap adjacent operations at the ends of critical blocks, and make the reverse swap tabu.

    Each particle has a walk that carries on from one iteration to the next, and offers the best
    schedule of its latest steps. Only a walk that has stalled starts again, from the point that
    the swarm has moved to. A step recomputes every operation's earliest and latest start.

    Attributes:
        steps: The steps in each iteration.
        patience: A walk has stalled after this many steps without a better schedule.
        tenure: A swap is barred for between this many steps and twice as many.
    """

    steps: int = 8
    patience: float = 300.0
    tenure: float = 6.0

    def requirements(self) -> Requirements:
        yield self.steps >= 1, "steps must be at least 1"
        yield (self.patience >= 0) & (self.tenure >= 0), "patience and tenure must be 0 or more"

    def check(self, setting: Setting) -> None:
        single_space(setting, JobShop, "a problem from problems.job_shop, or a job shop file")

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        shape, never = (ctx.dim + 1, ctx.particles), jnp.full(ctx.particles, jnp.inf)
        links, zeros = jnp.full((2, *shape), ctx.dim, jnp.int32), jnp.zeros(shape)
        walks = _Walks(links, jnp.zeros(links.shape), links[0], zeros, never, never)
        return swarm.remember(tabu_walks=walks)

    def __call__(self, points: Array, swarm: Swarm, ctx: Context) -> tuple[Array, dict[str, Any]]:
        shop, rng = _Shop(single_space(ctx, JobShop)), ctx.rng.split()
        walks = swarm.memory["tabu_walks"]
        stalled = walks.idle > self.patience

        def restart(walks: _Walks) -> _Walks:
            new = walks.replace(links=shop.links(points), barred=0, record=jnp.inf, idle=0)
            return lanes.select(stalled, new, walks)

        def step(i: Array, carry: tuple[_Walks, Array]) -> tuple[_Walks, Array]:
            walks, best = carry
            walks = walks.replace(paths=shop.longest_paths(walks.links, walks.paths))
            ends = walks.paths[0]
            best = jnp.where(ends.max(0) < best.max(0), ends, best)
            return self._swap(shop, walks, rng.fold(i).uniform((3, ctx.particles))), best

        walks = loops.only_if(stalled.any(), restart, walks)
        start = walks, ctx.carry(jnp.full(walks.barred.shape, jnp.inf))
        walks, ends = lax.fori_loop(0, self.steps, step, start)
        middles = (ends - shop.times / 2)[:-1]  # Unlike starts, they order instant operations too.
        return jnp.argsort(middles, 0).astype(jnp.int32), {"tabu_walks": walks}

    def _swap(self, shop: "_Shop", walks: _Walks, draws: Array) -> _Walks:
        """Let v overtake u, for the pair with the best estimate that is not barred."""
        (before, after), makespan = walks.links, walks.paths[0].max(0)
        op, none = row_indices(before), len(before) - 1
        estimate = shop.estimates(walks.links, walks.paths)
        record = jnp.minimum(walks.record, makespan)
        free = (walks.barred <= 0) | (walks.partner != after) | (estimate < record)
        best = jnp.where(free, estimate, jnp.inf).min(0)
        fit = jnp.where(best < jnp.inf, free & (estimate == best), estimate < jnp.inf)
        # Ties, and a choice among barred swaps, go to the first from a random operation on.
        turn = op + jnp.where(op < draws[0] * none, none + 1, 0).astype(jnp.int32)
        u = jnp.where(fit, turn, 2 * none + 1).min(0, keepdims=True) % (none + 1)
        v, first = lookup(after, u), lookup(before, u)
        last = lookup(after, v)

        def relinked(links: Array, *changes: tuple[Array, Array]) -> Array:
            for at, to in changes:
                links = jnp.where((op == at) & (op != none), to, links)
            return links

        before = relinked(before, (v, first), (u, v), (last, u))
        after = relinked(after, (first, v), (v, u), (u, last))
        idle = jnp.where(makespan < walks.record, 0, walks.idle + 1)
        return walks.replace(
            links=jnp.stack([before, after]),
            partner=relinked(walks.partner, (v, u)),
            barred=relinked(walks.barred - 1, (v, self.tenure * (1 + draws[1]))),
            record=record,
            idle=jnp.where(u[0] == none, jnp.inf, idle),
        )


class _Shop:
    """The fixed part of a job shop's graph."""

    def __init__(self, space: JobShop) -> None:
        self.space, n, self.width = space, space.n, space.times.shape[1]
        self.times = jnp.append(jnp.asarray(space.times, float), 0)[:, None]
        op = np.arange(n + 1)[:, None]
        self.has_before, self.has_after = op % self.width > 0, (op + 1) % self.width > 0
        self.has_after[n] = False

    def links(self, points: Array) -> Array:
        """The machines' sequences in the schedules of (n, N) points."""
        n, place = self.space.n, jax.vmap(self.space.places, 1, 1)(points)
        machine = jnp.broadcast_to(jnp.reshape(self.space.machines, (n, 1)), place.shape)
        queue = jnp.argsort(machine * n + place, 0).astype(jnp.int32)
        joined = jnp.diff(lookup(machine, queue), axis=0) == 0
        none = jnp.full_like(queue[:1], n)
        before = jnp.concatenate([none, jnp.where(joined, queue[:-1], n)])
        after = jnp.concatenate([jnp.where(joined, queue[1:], n), none])
        return jnp.stack([jnp.concatenate([scattered(a, queue), none]) for a in (before, after)])

    def _along_jobs(self, paths: Array) -> Array:
        """The path of the job's previous operation from the start, and of its next to the end."""
        before = jnp.where(self.has_before, jnp.roll(paths[0], 1, 0), 0)
        return jnp.stack([before, jnp.where(self.has_after, jnp.roll(paths[1], -1, 0), 0)])

    def longest_paths(self, links: Array, guess: Array) -> Array:
        """Relax every operation at once until nothing changes. Any guess converges."""

        def relax(paths: Array) -> Array:
            job, machine = self._along_jobs(paths), jax.vmap(lookup)(paths, links)
            return self.times + jnp.where(job > machine, job, machine)

        def twice(_: Array, pair: tuple[Array, Array]) -> tuple[Array, Array]:
            paths = lax.optimization_barrier(relax(pair[0]))
            return relax(paths), paths

        return loops.repeat_while(
            lambda i, pair: (i == 0) | ((pair[0] != pair[1]).any() & (i <= self.space.n)),
            twice,
            (guess, guess),
        )[0]

    def estimates(self, links: Array, paths: Array) -> Array:
        """For each u, the longest path through u or v once v, next on its machine, overtakes it.

        It is inf unless the pair is critical, at an inner end of its block, and safe to swap.
        """
        (before, v), (ends, tails), p = links, paths, self.times
        op, makespan = row_indices(v), ends.max(0)
        job_head, job_tail = self._along_jobs(paths)
        p_v = lookup(jnp.broadcast_to(p, v.shape), v)
        head_v, tail_v, tails_v = (lookup(a, v) for a in (job_head, job_tail, tails))
        ahead, behind = lookup(ends, before), lookup(tails, lookup(v, v))
        end_v = jnp.maximum(head_v, ahead) + p_v
        tail_u = jnp.maximum(job_tail, behind) + p
        estimate = jnp.maximum(end_v + jnp.maximum(tail_v, tail_u), job_head + tail_u)

        critical = (v < self.space.n) & (ends + tails_v >= makespan * (1 - 1e-5))
        opens, closes = (job_head > 0) & (job_head >= ahead), (tail_v > 0) & (tail_v >= behind)
        # A second path from u to v would become a cycle. It would pass both their jobs' links.
        next_end = jnp.where(self.has_after, jnp.roll(ends, -1, 0), jnp.inf)
        safe = (head_v < next_end) & (op // self.width != v // self.width)
        return jnp.where(critical & (opens | closes) & safe, estimate, jnp.inf)
