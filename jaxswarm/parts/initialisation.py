"""Initial positions and velocities."""

import jax
import jax.numpy as jnp
from jax import Array

from .. import lanes, ranking
from .._model import Context, Part, Setting, Start, Swarm
from ..ranking import Score
from . import chaos


def in_start_box(unit: Array, ctx: Context) -> Array:
    """(D, K) numbers in [0, 1] as points of the part of the box where a swarm begins."""
    low, high = ctx.box.start_low, ctx.box.start_high
    return lanes.clip(low + (high - low) * unit, low, high)


class UniformStart(Start):
    """Independent uniform points."""

    def points(self, ctx: Context) -> Array:
        return in_start_box(ctx.rng.uniform(ctx.shape), ctx)


class LogisticStart(Start):
    """Each particle is the logistic map of the one before."""

    def points(self, ctx: Context) -> Array:
        return in_start_box(chaos.chain(chaos.logistic, ctx), ctx)


class PiecewiseLogisticStart(Start):
    """Each particle is the piecewise logistic map of the one before."""

    def points(self, ctx: Context) -> Array:
        return in_start_box(chaos.chain(chaos.piecewise_logistic, ctx), ctx)


class LatinHypercubeStart(Start):
    """One particle in each of N equal slices of every coordinate."""

    def points(self, ctx: Context) -> Array:
        slices = jax.vmap(ranking.ranks)(Score(ctx.rng.uniform(ctx.shape)))
        return in_start_box((slices + ctx.rng.uniform(ctx.shape)) / ctx.particles, ctx)


class OppositionStart(Start):
    """The better half of N uniform points and their mirror images in the start's centre.

    It costs 2 N evaluations. With several objectives, the points that fewest dominate are kept.
    """

    def cost(self, setting: Setting) -> int:
        return 2 * setting.particles

    def points(self, ctx: Context) -> Array:
        unit = ctx.rng.uniform(ctx.shape)
        return in_start_box(lanes.join(unit, 1 - unit), ctx)

    def choose(self, points: Array, score: Score, ctx: Context) -> tuple[Array, Score]:
        merit = Score(ranking.beats(score, score).sum(0, dtype=float)) if score.several else score
        # They keep the order of drawing: sorted by value, a ring would have its best side by side.
        dropped = Score((ranking.ranks(merit) >= ctx.particles).astype(float))
        return lanes.take((points, score), ranking.order(dropped)[: ctx.particles])


class Kick(Part):
    """How the initial velocities are drawn."""

    def __call__(self, swarm: Swarm, ctx: Context, limit: Array) -> Array:
        """(D, N). `limit` is Vmax as a column, or half the box's width if there is no Vmax."""
        raise NotImplementedError(f"{type(self).__name__} must define __call__")


class UniformKick(Kick):
    """Initial velocities from U(-Vmax, Vmax)."""

    def __call__(self, swarm: Swarm, ctx: Context, limit: Array) -> Array:
        return ctx.rng.between(-limit, limit, ctx.shape)


class NoKick(Kick):
    """Initial velocities of zero."""

    def __call__(self, swarm: Swarm, ctx: Context, limit: Array) -> Array:
        return jnp.zeros(ctx.shape)


class BoxKick(Kick):
    """Initial velocities from U(low - x, high - x), to a random point of the box (SPSO 2011)."""

    def __call__(self, swarm: Swarm, ctx: Context, limit: Array) -> Array:
        return ctx.rng.between(ctx.box.low, ctx.box.high, ctx.shape) - swarm.position


class PiecewiseLogisticKick(Kick):
    """Chaotic initial velocities over the box's width (Xu, Qiu and Liu 2012, eq. 6)."""

    def __call__(self, swarm: Swarm, ctx: Context, limit: Array) -> Array:
        return (chaos.chain(chaos.piecewise_logistic, ctx) - 0.5) * ctx.box.width
