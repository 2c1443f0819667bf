"""Acceleration coefficients that follow the swarm's state (Zhan et al. 2009)."""

import jax.numpy as jnp
from jax import Array

from ... import lanes
from ..._model import Context, Requirements, Swarm
from ..schedules import Coefficient
from ..velocity import Canonical
from .states import FactorState, StateEstimator

# How c1 and c2 change in each `SwarmState`.
_DIRECTIONS = (1, -1), (0.5, -0.5), (0.5, 0.5), (-1, 1)
_LOWEST, _HIGHEST, _LARGEST_SUM = 1.5, 2.5, 4.0


class StateAcceleration(Canonical):
    """`Canonical`, with c1 and c2 nudged after each move by the state that the swarm is in.

    Exploration raises c1 and lowers c2, exploitation does so by half as much, convergence raises
    both by half, and jumping out lowers c1 and raises c2. Each is cut to [1.5, 2.5], and their sum
    is scaled down to 4. The changes so far are remembered as `nudges`, and add to any schedule.

    Attributes:
        least: A whole nudge is U(least, most).
    """

    c1: Coefficient = 2.0
    c2: Coefficient = 2.0
    estimator: StateEstimator = FactorState()
    least: float = 0.05
    most: float = 0.1

    def requirements(self) -> Requirements:
        yield (self.least >= 0) & (self.least <= self.most), "least must be from 0 to most"

    def coefficients(self, swarm: Swarm, ctx: Context) -> tuple[Array, Array, Array]:
        w, c1, c2 = super().coefficients(swarm, ctx)
        first, second = swarm.memory["nudges"]
        return w, c1 + first, c2 + second

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        _, c1, c2 = super().coefficients(swarm, ctx)
        none = jnp.zeros_like(c1 + c2)
        return super().init(swarm.remember(nudges=(none, none)), ctx)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        direction = jnp.asarray(_DIRECTIONS, float)[swarm.memory["evolutionary_state"]]
        change = direction * ctx.rng.between(self.least, self.most, (2,))
        _, c1, c2 = self.coefficients(swarm, ctx)
        c1, c2 = (lanes.clip(c, _LOWEST, _HIGHEST) for c in (c1 + change[0], c2 + change[1]))
        scale = jnp.minimum(1, _LARGEST_SUM / (c1 + c2))
        _, given1, given2 = super().coefficients(swarm, ctx)
        return swarm.remember(nudges=(c1 * scale - given1, c2 * scale - given2))
