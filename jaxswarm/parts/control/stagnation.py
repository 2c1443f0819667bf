"""Velocity rules that set a stalled swarm moving again (Ratnaweera, Halgamuge and Watson 2004)."""

import jax.numpy as jnp
from jax import Array

from ..._model import Context, Requirements, Swarm
from ..schedules import Coefficient, Linear, value_of
from ..velocity import Rule


class _Jolted(Rule):
    """A rule with random jolts of `U(-1, 1) step reach`.

    Attributes:
        rule: The rule before any jolt.
        reach: Vmax, as a fraction of the box's width.
        step: The largest jolt, as a fraction of `reach`.
    """

    rule: Rule
    reach: Coefficient = 0.5
    step: Coefficient = Linear(1.0, 0.1)

    def jolts(self, swarm: Swarm, ctx: Context, shape: tuple[int, ...]) -> Array:
        """Draws of that shape, scaled for each coordinate."""
        size = value_of(self.step, swarm, ctx) * value_of(self.reach, swarm, ctx) * ctx.box.width
        return size * ctx.rng.between(-1, 1, shape)


class VelocityRestart(_Jolted):
    """Each component of the velocity that is exactly 0 is drawn again at random."""

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        velocity = self.rule(swarm, ctx)
        return jnp.where(velocity == 0, self.jolts(swarm, ctx, velocity.shape), velocity)


class VelocityMutation(_Jolted):
    """After an iteration that found nothing better, perturb one component of one velocity.

    Attributes:
        probability: The chance of that perturbation.
    """

    probability: float = 0.4

    def requirements(self) -> Requirements:
        yield (self.probability >= 0) & (self.probability <= 1), "probability must be from 0 to 1"

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        velocity = self.rule(swarm, ctx)
        due = (ctx.stall > 0) & ctx.rng.chance(self.probability)
        particle = jnp.arange(ctx.particles) == ctx.rng.index(ctx.particles)
        coordinate = jnp.arange(ctx.dim)[:, None] == ctx.rng.index(ctx.dim)
        return velocity + jnp.where(due & particle & coordinate, self.jolts(swarm, ctx, ()), 0)
