"""Mutations that take the place of some particles' moves. Both rules are our own."""

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._model import Context, Requirements, Setting, Swarm, need_particles
from ..move import Operator
from ..schedules import Coefficient, Linear, value_of


def one_coordinate(ctx: Context, count: int) -> Array:
    """(D, count): a mask of one random coordinate in each column."""
    return jnp.arange(ctx.dim)[:, None] == ctx.rng.index(ctx.dim, (count,))


def redrawn(points: Array, when: Array | bool, share: float, ctx: Context) -> tuple[Array, Array]:
    """(D, K) points with some coordinates drawn anew in the columns `when`, and a mask of those.

    One random coordinate always is, and each other with chance `share`.
    """
    chosen = when & (one_coordinate(ctx, points.shape[1]) | ctx.rng.chance(share, points.shape))
    drawn = ctx.rng.between(ctx.box.low, ctx.box.high, points.shape)
    return jnp.where(chosen, lanes.clip(drawn, ctx.box.low, ctx.box.high), points), chosen


class CrowdMutation(Operator):
    """A particle close to the leader may have a coordinate redrawn, with zero velocity in it.

    It keeps its p. Those whose p is in the better half are spared, and go on refining g.

    Attributes:
        radius: The root mean square of `(x - g) / range` below which a particle crowds.
        probability: The chance that such a particle mutates.
        share: The chance that each other coordinate is also drawn anew; 1 redraws the whole point.
    """

    radius: float = 0.01
    probability: float = 0.1
    share: float = 0.0

    def requirements(self) -> Requirements:
        yield self.radius > 0, "radius must be above 0"
        yield (self.probability >= 0) & (self.probability <= 1), "probability must be from 0 to 1"
        yield (self.share >= 0) & (self.share <= 1), "share must be from 0 to 1"

    def __call__(self, moved: Swarm, before: Swarm, ctx: Context) -> tuple[Array, Array]:
        gaps = ctx.box.unit(moved.position) - ctx.box.unit(before.leader[:, None])
        near = jnp.sqrt((gaps * gaps).mean(0)) < self.radius
        worse = 2 * ranking.ranks(before.personal_score) >= ctx.particles
        mutates = near & worse & ctx.rng.chance(self.probability, (ctx.particles,))
        position, changed = redrawn(moved.position, mutates, self.share, ctx)
        return position, jnp.where(changed, 0, moved.velocity)


class HeuristicMutation(Operator):
    """A stalled particle restarts from its personal best with one coordinate changed.

    Half of the time `x_d = g_d + p_ad - p_bd` for two random particles a and b, and otherwise
    `x_d = p_d + sigma range_d z`. Each particle's stalled iterations are remembered as `stalls`.

    Attributes:
        patience: The iterations without a better p after which a particle mutates.
    """

    patience: float = 7
    sigma: Coefficient = Linear(0.5, 0.01)

    def requirements(self) -> Requirements:
        yield self.patience > 0, "patience must be above 0"

    def check(self, setting: Setting) -> None:
        need_particles(self, setting, 2)

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        stalls = jnp.zeros(ctx.particles, jnp.int32)
        return swarm.remember(stalls=stalls, stalled_at=swarm.personal_score)

    def __call__(self, moved: Swarm, before: Swarm, ctx: Context) -> tuple[Array, Array]:
        size, p = ctx.particles, before.personal_best
        d, a = ctx.rng.index(ctx.dim, (size,)), ctx.rng.index(size, (size,))
        b = (a + 1 + ctx.rng.index(size - 1, (size,))) % size
        guided = before.leader[d] + (p[d, a] - p[d, b])
        jump = value_of(self.sigma, before, ctx) * ctx.box.width[d, 0] * ctx.rng.normal((size,))
        changed = jnp.where(ctx.rng.chance(0.5, (size,)), guided, p + jump)
        changed = lanes.clip(changed, ctx.box.low, ctx.box.high)
        mutant = jnp.where(jnp.arange(ctx.dim)[:, None] == d, changed, p)
        due = before.memory["stalls"] >= self.patience
        return jnp.where(due, mutant, moved.position), jnp.where(due, 0, moved.velocity)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        stalls, now = swarm.memory["stalls"], swarm.personal_score
        afresh = (stalls >= self.patience) | ranking.better(now, swarm.memory["stalled_at"])
        return swarm.remember(stalls=jnp.where(afresh, 0, stalls + 1), stalled_at=now)
