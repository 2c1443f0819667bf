"""Keeping the best particle searching where the standard step would bring it to rest."""

import jax.numpy as jnp
from jax import Array

from ... import lanes
from ..._model import Context, Requirements, Swarm
from ..move import Operator
from ..velocity import Canonical


class GuaranteedConvergence(Canonical):
    """The best particle searches around the leader: `v = g - x + w v + rho (1 - 2 r)`.

    After van den Bergh and Engelbrecht 2002. The other particles take the standard step. The radius
    is remembered as `rho`. It is measured along the widest coordinate, and scaled down in others.

    Attributes:
        rho: The first radius.
        successes: It doubles once more than this many iterations in a row have improved g.
        failures: It halves once more than this many in a row have not.
    """

    rho: float = 1.0
    successes: float = 15
    failures: float = 5

    def requirements(self) -> Requirements:
        yield self.rho > 0, "rho must be above 0"
        yield (
            (self.successes >= 0) & (self.failures >= 0),
            "successes and failures must be 0 or more",
        )

    def _limited(self, rho: Array | float, ctx: Context) -> Array:
        width = ctx.box.width
        return lanes.clip(rho, jnp.finfo(width.dtype).tiny, width.max())

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        swarm = swarm.remember(rho=self._limited(self.rho, ctx), streak=jnp.int32(0))
        return super().init(swarm, ctx)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        streak = swarm.memory["streak"]  # Successes count up from 0, and failures down.
        streak = jnp.where(ctx.improved, jnp.maximum(streak, 0) + 1, jnp.minimum(streak, 0) - 1)
        factor = jnp.where(streak > self.successes, 2, jnp.where(-streak > self.failures, 0.5, 1))
        return swarm.remember(rho=self._limited(swarm.memory["rho"] * factor, ctx), streak=streak)

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        velocity, width = super().__call__(swarm, ctx), ctx.box.width
        radius = swarm.memory["rho"] * (width / jnp.where(width.max() > 0, width.max(), 1))
        jitter = radius * (1 - 2 * ctx.rng.uniform((ctx.dim, 1)))
        w = self.coefficients(swarm, ctx)[0]
        search = swarm.leader[:, None] - swarm.position + w * swarm.velocity + jitter
        return jnp.where(jnp.arange(ctx.particles) == swarm.owner(), search, velocity)


def reset_personal_bests(swarm: Swarm, who: Array, ctx: Context) -> Swarm:
    """Make the position the personal best, better or not, for each of `who` inside the box."""
    best, score = lanes.select(
        who & ctx.box.contains(swarm.position),
        (swarm.position, swarm.score),
        (swarm.personal_best, swarm.personal_score),
    )
    return swarm.replace(personal_best=best, personal_score=score)


class Rebirth(Operator):
    """A particle with x = p = g starts again from a random point (Zeng and Cui 2004).

    Without inertia it could never move again. It forgets its best, and the swarm keeps its leader.
    """

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(reborn=jnp.zeros(ctx.particles, bool))

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        x = swarm.position
        stopped = (x == swarm.personal_best) & (x == swarm.leader[:, None])
        return swarm.remember(reborn=stopped.all(0))

    def __call__(self, moved: Swarm, before: Swarm, ctx: Context) -> tuple[Array, Array]:
        drawn = ctx.rng.between(ctx.box.low, ctx.box.high, ctx.shape)
        return jnp.where(before.memory["reborn"], drawn, moved.position), moved.velocity

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        return reset_personal_bests(swarm, swarm.memory["reborn"], ctx)
