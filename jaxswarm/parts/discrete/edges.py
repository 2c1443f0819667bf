"""Tours as sets of edges."""

import jax.numpy as jnp
from jax import Array, lax

from ... import lanes
from ..._backend import heuristics
from ..._model import Context, Setting, Swarm
from ...spaces.instances import Tour
from ..schedules import Coefficient, value_of
from ..topologies import Star, Topology
from .encodings import single_space
from .jump import JumpRule
from .permutation_operators import cyclic_neighbours, row_indices

A_TOUR = "a problem from problems.travelling_salesman, or a TSPLIB file"


class EdgeSets(JumpRule):
    """The velocity is a weight for each undirected edge (Zhong, Zhang and Chen 2007).

    `V = min(1, max(w V, c1 r1 [in P, not in X], c2 r2 [in L, not in X]))`. From a random city,
    the new tour goes to the nearest unvisited city along an edge drawn with probability V; else
    along an edge of X that has u < c3 r; else to the nearest. The velocity is (N, n, n).
    """

    w: Coefficient = 0.6
    c1: Coefficient = 1.5
    c2: Coefficient = 2.0
    c3: Coefficient = 2.0
    topology: Topology = Star()

    def check(self, setting: Setting) -> None:
        if not single_space(setting, Tour, A_TOUR).symmetric:
            raise ValueError("it needs symmetric distances; use 'general_pso'")

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.replace(velocity=jnp.zeros((ctx.particles, ctx.dim, ctx.dim)))

    def __call__(self, swarm: Swarm, ctx: Context) -> tuple[Array, Array]:
        before, after = cyclic_neighbours(swarm.position)
        velocity = value_of(self.w, swarm, ctx)[..., None, None] * swarm.velocity
        particle, city = jnp.arange(ctx.particles), row_indices(after)
        leaders = self.topology.leaders(swarm, ctx)
        for c, teacher in ((self.c1, swarm.personal_best), (self.c2, leaders)):
            onward = cyclic_neighbours(teacher)[1]
            lacking = (onward != before) & (onward != after)
            pull = value_of(c, swarm, ctx) * ctx.rng.uniform(ctx.shape) * lacking
            ends = jnp.stack(jnp.broadcast_arrays(city, onward))
            velocity = velocity.at[particle, ends, ends[::-1]].max(pull, mode="promise_in_bounds")
        velocity = lanes.clip(velocity, 0, 1)
        keep = value_of(self.c3, swarm, ctx) * ctx.rng.uniform(ctx.shape)
        kept = jnp.where(ctx.rng.chance(keep, ctx.shape), after, -1)
        return _walk(velocity, kept.T, ctx), velocity


def _walk(velocity: Array, kept: Array, ctx: Context) -> Array:
    """The new tours. `kept` is (N, n): the city after each in X, or -1 if that edge is dropped."""
    n, nearness = ctx.dim, jnp.asarray(single_space(ctx, Tour).nearness)
    particle, city = jnp.arange(ctx.particles), jnp.arange(n, dtype=jnp.int32)
    start = ctx.rng.index(n, (ctx.particles,)), jnp.zeros(kept.shape, bool)
    rng = ctx.rng.split()

    def go(at: tuple[Array, Array], step: Array) -> tuple[tuple[Array, Array], Array]:
        here, visited = at
        visited |= city == here[:, None]
        # A walk looks at an edge once at most, so the edge can be drawn when it is looked at.
        drawn = rng.fold(step).chance(velocity[particle, here], kept.shape)
        own = (kept == here[:, None]) | (kept[particle, here][:, None] == city)
        tier = jnp.where(visited, 3, jnp.where(drawn, 0, jnp.where(own, 1, 2)))
        # The city is the key's last digit, since a minimum is much cheaper than an argmin.
        return (((tier * n + nearness[here]) * n + city).min(1) % n, visited), here

    return lax.scan(go, ctx.carry(start), city, unroll=heuristics.unroll())[1]
