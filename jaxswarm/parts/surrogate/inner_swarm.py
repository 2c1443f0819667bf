"""A small swarm that searches a cheap function, such as a model, inside one step of another."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from ... import lanes, loops
from ..._base.random import Generator

_W, _C = 0.6, 1.4


def climb(
    merit: Callable[[Array], Array],
    start: Array,
    low: Array,
    high: Array,
    iterations: int,
    rng: Generator,
) -> Array:
    """The personal bests of a swarm that maximises `merit` from (D, P) points, between columns.

    Its topology is a ring, so that it holds several peaks at once.
    """

    def move(iteration: Array, carry: Any) -> Any:
        position, velocity, best, best_merit = carry
        value = merit(position)
        best, best_merit = lanes.select(value > best_merit, (position, value), (best, best_merit))
        guide = best, best_merit
        for shift in (-2, -1, 1, 2):
            other = jnp.roll(best, shift, 1), jnp.roll(best_merit, shift)
            guide = lanes.select(other[1] > guide[1], other, guide)
        own, social = _C * rng.fold(iteration).uniform((2, *position.shape))
        velocity = _W * velocity + own * (best - position) + social * (guide[0] - position)
        moved = lanes.clip(position + velocity, low, high)
        return moved, moved - position, best, best_merit

    first = start, jnp.zeros_like(start), start, jnp.full(start.shape[1], -jnp.inf, start.dtype)
    return lax.fori_loop(
        jnp.int32(0), jnp.int32(iterations), move, loops.varying_like(first, start)
    )[2]
