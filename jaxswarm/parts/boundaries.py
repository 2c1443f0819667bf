"""What happens to a particle that leaves the box."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from .. import lanes
from .._backend import fusion
from .._model.algorithm import Part, Requirements
from .._model.context import Context
from . import returns

Bounded = tuple[Array, Array, Array | None]


class Boundary(Part):
    """A rule for the walls."""

    skips: ClassVar[bool] = False
    """Whether particles may stay outside, unevaluated."""

    def __call__(self, position: Array, velocity: Array, ctx: Context) -> Bounded:
        """The (D, K) position and velocity, and which lanes to evaluate (None for all)."""
        raise NotImplementedError(f"{type(self).__name__} must define __call__")


def bounded(boundary: Boundary, position: Array, velocity: Array, ctx: Context) -> Bounded:
    """What a rule for the walls returns, checked."""
    names = "position, velocity, a mask of the particles to evaluate or None"
    return returns.several(boundary, names, position, velocity, ctx)


class Clamp(Boundary):
    """Stop at the wall, and zero that component of the velocity."""

    def __call__(self, position: Array, velocity: Array, ctx: Context) -> Bounded:
        inside = lanes.clip(position, ctx.box.low, ctx.box.high)
        # Judged from the result alone, so that the move and the clip fuse into one pass.
        free = (inside > ctx.box.low) & (inside < ctx.box.high)
        return inside, jnp.where(free, velocity, 0), None


class Rebound(Boundary):
    """Stop at the wall, and multiply that component of the velocity by `factor`."""

    factor: float = -0.5

    def __call__(self, position: Array, velocity: Array, ctx: Context) -> Bounded:
        inside = lanes.clip(position, ctx.box.low, ctx.box.high)
        return (
            inside,
            jnp.where(inside == position, velocity, self.factor * _tamed(velocity, ctx)),
            None,
        )


class Reflect(Boundary):
    """Mirror the position in the wall as often as it takes, and the velocity with it."""

    def __call__(self, position: Array, velocity: Array, ctx: Context) -> Bounded:
        box = ctx.box
        turn = box.unit(position) % 2
        mirrored = box.low + box.width * jnp.where(turn > 1, 2 - turn, turn)
        return _where_outside(
            position, velocity, mirrored, jnp.where(turn > 1, -velocity, velocity), ctx
        )


class Wrap(Boundary):
    """Come back in through the opposite wall, with the same velocity."""

    def __call__(self, position: Array, velocity: Array, ctx: Context) -> Bounded:
        wrapped = ctx.box.low + ctx.box.width * (ctx.box.unit(position) % 1)
        return _where_outside(position, velocity, wrapped, velocity, ctx)


class Redraw(Boundary):
    """Draw that coordinate again, with the same velocity.

    Attributes:
        share: The part of the range, next to the wall that was crossed, to draw from.
    """

    share: float = 1.0

    def requirements(self) -> Requirements:
        holds = (self.share > 0) & (self.share <= 1)
        yield holds, f"share = {self.share} is not a part of the range; pass above 0, up to 1"

    def __call__(self, position: Array, velocity: Array, ctx: Context) -> Bounded:
        box = ctx.box
        depth = self.share * box.width * ctx.rng.uniform(position.shape)
        drawn = jnp.where(position > box.high, box.high - depth, box.low + depth)
        return _where_outside(position, velocity, drawn, velocity, ctx)


class Skip(Boundary):
    """Let the particle fly on, but do not evaluate it until it is back."""

    skips: ClassVar[bool] = True

    def __call__(self, position: Array, velocity: Array, ctx: Context) -> Bounded:
        reach = _reach(ctx)
        near = lanes.clip(position, ctx.box.low - reach, ctx.box.high + reach)
        # From stored flags, a GPU can sum up in any kernel, and needs none for that alone.
        inside = fusion.stored((near >= ctx.box.low) & (near <= ctx.box.high)).all(0)
        return near, jnp.where(near == position, velocity, 0), inside


def _reach(ctx: Context) -> Array:
    """So far that only a diverging swarm gets there; stopping it keeps its numbers finite."""
    width = ctx.box.width
    return jnp.minimum(width, jnp.finfo(width.dtype).max / 2**16) * 2**10


def _tamed(velocity: Array, ctx: Context) -> Array:
    return lanes.clip(velocity, -_reach(ctx), _reach(ctx))


def _where_outside(
    position: Array, velocity: Array, new_position: Array, new_velocity: Array, ctx: Context
) -> Bounded:
    box = ctx.box
    inside = (position >= box.low) & (position <= box.high)
    position = jnp.where(inside, position, lanes.clip(new_position, box.low, box.high))
    return position, jnp.where(inside, velocity, _tamed(new_velocity, ctx)), None
