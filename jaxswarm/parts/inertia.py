"""Inertia weights that follow the swarm, or chance."""

import jax.numpy as jnp
from jax import Array

from .. import ranking
from .._backend import fusion
from .._model import Context, Requirements, Swarm
from .geometry import distance_sums
from .schedules import Schedule


class RandomInertia(Schedule):
    """`w ~ U(low, high)` for each particle in each iteration."""

    low: float = 0.5
    high: float = 1.0

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return self.prepare(swarm, ctx)

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(random_inertia=ctx.rng.between(self.low, self.high, (ctx.particles,)))

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        return swarm.memory["random_inertia"]


class FitnessInertia(Schedule):
    """A weight for each particle from its value (Huang et al. 2023, eq. 6).

    `w = low - (high - low) (f - f_min) / (f_avg - f_min)` if f <= f_avg, and `high` otherwise.

    Attributes:
        plus: Use the usual plus sign in place of the printed minus.
    """

    low: float = 0.5
    high: float = 0.9
    plus: bool = False

    def requirements(self) -> Requirements:
        yield self.low <= self.high, "low (w_min) is above high (w_max); swap them"

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        # Fusing these reductions into the move would take a GPU's compiler many seconds.
        excess = ranking.magnitudes(fusion.stored(swarm.score))
        excess -= excess.min()
        mean = excess.mean()
        change = (self.high - self.low) * excess / jnp.where(mean > 0, mean, 1)
        w = self.low + change if self.plus else self.low - change
        return fusion.stored(jnp.where((excess <= mean) & (mean > 0), w, self.high))


def evolutionary_factor(swarm: Swarm) -> Array:
    """F = (d_g - min d) / (max d - min d), with d_i particle i's mean distance to the others."""
    d = distance_sums(swarm.position)
    span = d.max() - d.min()
    return (d[swarm.owner()] - d.min()) / jnp.where(span > 0, span, 1)


class EvolutionaryInertia(Schedule):
    """`w = 1 / (1 + 1.5 exp(-2.6 F))` (Zhan et al. 2009). F is kept as `evolutionary_factor`."""

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(evolutionary_factor=1.0)

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(evolutionary_factor=evolutionary_factor(swarm))

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        return 1 / (1 + 1.5 * jnp.exp(-2.6 * swarm.memory["evolutionary_factor"]))
