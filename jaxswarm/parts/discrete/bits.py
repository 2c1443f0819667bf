"""Rules for bit vectors."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from ... import lanes
from ..._model import Context, Requirements, Setting, Swarm
from ...spaces.instances import Knapsack
from ..schedules import Coefficient, value_of
from ..topologies import Star, Topology
from ..velocity import Rule
from .encodings import single_space
from .jump import JumpRule, LocalSearch

_FIRST_SPEED = 4.0  # The reach of the first velocities when there is no Vmax.
_NO_LIMIT = 1e30  # It only keeps the velocity finite.


class BitSigmoid(JumpRule):
    """A real velocity, and `x = [u < 1 / (1 + exp(-v))]` (Kennedy and Eberhart 1997).

    Attributes:
        rule: The velocity update.
        vmax: The limit on |v|, or None. A settled bit flips with probability 1 / (1 + exp(vmax)).
        threshold: A fixed number in place of the draw u, or None.
    """

    rule: Rule
    vmax: Coefficient | None = 4.0
    threshold: float | None = None

    def requirements(self) -> Requirements:
        if self.vmax is not None and not callable(self.vmax):
            yield self.vmax > 0, "vmax must be above 0; pass None for no limit"
        if self.threshold is not None:
            yield (self.threshold > 0) & (self.threshold < 1), "threshold must be between 0 and 1"

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        limit = value_of(_FIRST_SPEED if self.vmax is None else self.vmax, swarm, ctx)
        return swarm.replace(velocity=ctx.rng.between(-limit, limit, ctx.shape))

    def __call__(self, swarm: Swarm, ctx: Context) -> tuple[Array, Array]:
        limit = value_of(_NO_LIMIT if self.vmax is None else self.vmax, swarm, ctx)
        velocity = lanes.clip(self.rule(swarm, ctx), -limit, limit)
        cutoff = ctx.rng.uniform(ctx.shape) if self.threshold is None else self.threshold
        return (cutoff < jax.nn.sigmoid(velocity)).astype(jnp.int32), velocity


class BitFlips(JumpRule):
    """Each bit has a weight for becoming 0 and one for becoming 1, so the velocity is (2, D, N).

    `V_b = min(1, max(w V_b, c1 r1 [p = b != x], c2 r2 [l = b != x]))`. A bit flips with
    probability V_(1-x), and then again with probability min(0.5, c3 / D).
    """

    w: Coefficient = 0.5
    c1: Coefficient = 1.0
    c2: Coefficient = 1.0
    c3: Coefficient = 2.0
    topology: Topology = Star()

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.replace(velocity=jnp.zeros((2, *ctx.shape)))

    def __call__(self, swarm: Swarm, ctx: Context) -> tuple[Array, Array]:
        w, c1, c2, c3 = (value_of(c, swarm, ctx) for c in (self.w, self.c1, self.c2, self.c3))
        x = swarm.position
        pull = jnp.maximum(
            c1 * ctx.rng.uniform(ctx.shape) * (swarm.personal_best != x),
            c2 * ctx.rng.uniform(ctx.shape) * (self.topology.leaders(swarm, ctx) != x),
        )
        other = jnp.arange(2)[:, None, None] != x
        velocity = lanes.clip(jnp.maximum(w * swarm.velocity, pull * other), 0, 1)
        flip = ctx.rng.chance(jnp.where(x == 0, velocity[1], velocity[0]), ctx.shape)
        flip ^= ctx.rng.chance(jnp.minimum(0.5, c3 / ctx.dim), ctx.shape)
        return x ^ flip, velocity


class GreedyFill(LocalSearch):
    """Pack a knapsack's chosen items while they fit, then others, best value per weight first.

    It costs two passes over the items, and every point that it returns is feasible.
    """

    def check(self, setting: Setting) -> None:
        single_space(setting, Knapsack, "a problem from problems.knapsack")

    def __call__(self, points: Array, swarm: Swarm, ctx: Context) -> tuple[Array, dict[str, Any]]:
        knapsack = single_space(ctx, Knapsack)
        weights = jnp.asarray(knapsack.weights, float)[knapsack.preference]

        def pack(load: Array, item: tuple[Array, Array]) -> tuple[Array, Array]:
            heavier = load + item[0][:, None]
            taken = item[1] & (heavier <= knapsack.capacity[:, None]).all(0)
            return jnp.where(taken, heavier, load), taken

        empty = ctx.carry(jnp.zeros((weights.shape[1], ctx.particles)))
        load, kept = lax.scan(pack, empty, (weights, points[knapsack.preference] == 1))
        _, added = lax.scan(pack, load, (weights, ~kept))
        return points.at[knapsack.preference].set((kept | added).astype(points.dtype)), {}
