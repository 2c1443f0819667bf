"""Rules for permutations."""

import jax.numpy as jnp
from jax import Array, lax

from ... import lanes
from ..._backend import heuristics
from ..._model import Context, Requirements, Swarm
from ..schedules import Coefficient, value_of
from ..topologies import Star, Topology
from ..velocity import Canonical
from .jump import JumpRule
from .permutation_operators import (
    OrderCrossover,
    Rearrangement,
    Reversal,
    lookup,
    row_indices,
    swapped,
    two_indices,
)


class Swaps(JumpRule):
    """With probability |v_d| / n, swap l_d into place d (Hu, Eberhart and Shi 2003).

    A particle that then equals l swaps two random places.

    Attributes:
        rule: The velocity update on the integers. Its topology gives l.
        vmax: The limit on |v|, as a fraction of n.
    """

    rule: Canonical
    vmax: Coefficient = 1.0

    def requirements(self) -> Requirements:
        if not callable(self.vmax):
            yield self.vmax > 0, "vmax must be above 0"

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        limit = value_of(self.vmax, swarm, ctx) * ctx.dim
        return swarm.replace(velocity=ctx.rng.between(-limit, limit, ctx.shape))

    def __call__(self, swarm: Swarm, ctx: Context) -> tuple[Array, Array]:
        limit = value_of(self.vmax, swarm, ctx) * ctx.dim
        velocity = lanes.clip(self.rule(swarm, ctx), -limit, limit)
        leaders = self.rule.topology.leaders(swarm, ctx)
        follows = ctx.rng.chance(abs(velocity) / ctx.dim, ctx.shape)

        def follow(d: Array, x: Array) -> Array:
            return swapped(x, x[d], jnp.where(follows[d], leaders[d], x[d]))

        x = lax.fori_loop(0, ctx.dim, follow, swarm.position, unroll=heuristics.unroll())
        nudged = lookup(x, swapped(row_indices(x), *two_indices(ctx)))
        return jnp.where((x == leaders).all(0), nudged, x), velocity


class Imitation(JumpRule):
    """Crossover with p, crossover with l and a mutation, each by chance, in place of velocity.

    The move is certain for a particle that equals p or l by then.

    Attributes:
        c1: The probability of crossing with p.
        c2: The probability of crossing with l.
        c3: The probability of the random move.
    """

    c1: Coefficient = 0.5
    c2: Coefficient = 0.7
    c3: Coefficient = 0.3
    crossover: OrderCrossover = OrderCrossover()
    mutation: Rearrangement = Reversal()
    topology: Topology = Star()

    def requirements(self) -> Requirements:
        for name in ("c1", "c2", "c3"):
            if not callable(chance := getattr(self, name)):
                yield (chance >= 0) & (chance <= 1), f"{name} is a probability; pass 0 to 1"

    def __call__(self, swarm: Swarm, ctx: Context) -> tuple[Array, Array]:
        own, social, moves = (
            ctx.rng.chance(value_of(c, swarm, ctx), (ctx.particles,))
            for c in (self.c1, self.c2, self.c3)
        )
        x, leaders = swarm.position, jnp.broadcast_to(self.topology.leaders(swarm, ctx), ctx.shape)
        x = jnp.where(own, self.crossover(x, swarm.personal_best, ctx), x)
        x = jnp.where(social, self.crossover(x, leaders, ctx), x)
        for known in (swarm.personal_best, leaders):
            moves |= (x == known).all(0)
        return jnp.where(moves, self.mutation(x, ctx), x), swarm.velocity
