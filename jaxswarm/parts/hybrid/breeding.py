"""Crossover between particles, and subpopulations (Lovbjerg, Rasmussen and Krink 2001)."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import lanes, loops, ranking
from ..._model import Context, Requirements, Setting, Swarm, need_particles
from ...ranking import Score
from ..control.convergence import reset_personal_bests
from ..geometry import norm
from ..move import Operator
from ..topologies import Topology


def _group_of(count: int, particles: int) -> np.ndarray:
    """(N,): each particle's subpopulation. They are runs whose sizes differ by 1 at most."""
    return np.arange(particles) * count // particles


def crossover(swarm: Swarm, mates: Array, ctx: Context) -> tuple[Array, Array]:
    """The children's positions and velocities. A particle that is its own mate stays as it is.

    `x_a' = r x_a + (1 - r) x_b`, with the same r for both; each keeps its speed, along `v_a + v_b`.
    """
    x, v, own = swarm.position, swarm.velocity, jnp.arange(ctx.particles)
    r = lanes.take(ctx.rng.uniform(ctx.shape), jnp.minimum(own, mates))
    total = v + lanes.take(v, mates)
    length = norm(total)
    turned = total / jnp.where(length > 0, length, 1) * norm(v)
    child = x + (1 - r) * (lanes.take(x, mates) - x)
    return child, jnp.where((mates != own) & (length > 0), turned, v)


class Subpopulations(Topology):
    """Fixed groups, each led by the best point that it has ever found."""

    count: int = 2

    def requirements(self) -> Requirements:
        yield self.count >= 1, "there must be at least 1 subpopulation"

    def check(self, setting: Setting) -> None:
        need_particles(self, setting, self.count)

    def _bests(self, swarm: Swarm, ctx: Context) -> tuple[Array, Score]:
        members = _group_of(self.count, ctx.particles) == np.arange(self.count)[:, None]
        best = ranking.argbest(swarm.personal_score, jnp.asarray(members))
        now = lanes.take((swarm.personal_best, swarm.personal_score), best)
        # A child forgets its parent's best, so the personal bests alone may have lost the leader.
        before = swarm.memory.get("group_leaders", now)
        return lanes.select(ranking.better(now[1], before[1]), now, before)

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return self.observe(swarm, ctx)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(group_leaders=self._bests(swarm, ctx))

    def leaders(self, swarm: Swarm, ctx: Context) -> Array:
        return lanes.take(self._bests(swarm, ctx)[0], _group_of(self.count, ctx.particles))


class Breeding(Operator):
    """Random pairs are replaced by their children, which start with no memory.

    The pairs of each iteration are remembered as `mates`.

    Attributes:
        probability: The chance that a particle is marked to breed.
        subpopulations: The number of groups, as in `Subpopulations`.
        within: The chance that it looks for a marked mate in its own group, and not in the others.
    """

    probability: float = 0.2
    subpopulations: int = 2
    within: float = 0.6

    def requirements(self) -> Requirements:
        yield (self.probability >= 0) & (self.probability <= 1), "probability must be from 0 to 1"
        yield (self.within >= 0) & (self.within <= 1), "within must be from 0 to 1"
        yield self.subpopulations >= 1, "there must be at least 1 subpopulation"

    def check(self, setting: Setting) -> None:
        need_particles(self, setting, max(2, self.subpopulations))

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(mates=jnp.arange(ctx.particles, dtype=jnp.int32))

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        size, groups = ctx.particles, jnp.asarray(_group_of(self.subpopulations, ctx.particles))
        own = jnp.arange(size, dtype=jnp.int32)
        marked, turns = ctx.rng.chance(self.probability, (size,)), ctx.rng.uniform((size,))
        within_group = ctx.rng.chance(self.within, (size,)) | (self.subpopulations == 1)
        draws = ctx.rng.split()

        def pair(i: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
            free, mates = carry
            a = ranking.argbest(Score(turns), free)
            free &= own != a
            suitable = free & ((groups == groups[a]) == within_group[a])
            b = ranking.argbest(Score(draws.fold(i).uniform((size,))), suitable)
            b = jnp.where(suitable.any(), b, a)
            return free & (own != b), jnp.where(own == a, b, jnp.where(own == b, a, mates))

        _, mates = loops.repeat_while(lambda _, c: c[0].sum() > 1, pair, ctx.carry((marked, own)))
        return swarm.remember(mates=mates)

    def __call__(self, moved: Swarm, before: Swarm, ctx: Context) -> tuple[Array, Array]:
        return crossover(moved, before.memory["mates"], ctx)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        return reset_personal_bests(swarm, swarm.memory["mates"] != jnp.arange(ctx.particles), ctx)
