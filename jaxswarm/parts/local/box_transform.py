"""A smooth map from all of space onto the box, so that a search need not know about walls.

It is the identity inside, a parabola within a margin of each wall, and mirrored beyond that. An
optimum on a wall becomes the bottom of a smooth valley. The idea is that of pycma's
`BoxConstraintsLinQuadTransformation`. Arrays are (D, K).
"""

import jax.numpy as jnp
from jax import Array

from ... import lanes
from ...spaces import Box

_MARGIN = 0.05


def _margin(box: Box) -> Array:
    """None for whole numbers, whose end cells are to stay as wide as the rest."""
    return jnp.where(box.stepped, 0, _MARGIN * box.width)


def folded(free: Array, box: Box) -> tuple[Array, Array]:
    """The images of points between the mirrors, and which coordinates were mirrored."""
    low, high = box.low - _margin(box), box.high + _margin(box)
    once = jnp.where(free < low, 2 * low - free, jnp.where(free > high, 2 * high - free, free))
    return lanes.clip(once, low, high), (free < low) | (free > high)


def into_box(free: Array, box: Box) -> Array:
    """The points of the box that any points stand for."""
    free, margin = folded(free, box)[0], _margin(box)
    span = jnp.where(margin > 0, 2 * margin, 1)
    above, below = (free - (box.low - margin)) / span, (box.high + margin - free) / span
    bent = jnp.where(above < 1, box.low + margin * above**2, box.high - margin * below**2)
    near = (margin > 0) & ((above < 1) | (below < 1))
    return lanes.clip(jnp.where(near, bent, free), box.low, box.high)


def out_of_box(points: Array, box: Box) -> Array:
    """The inverse of `into_box`."""
    margin = _margin(box)
    span = jnp.where(margin > 0, margin, 1)
    above, below = (points - box.low) / span, (box.high - points) / span
    depth = margin * (2 * jnp.sqrt(lanes.clip(jnp.minimum(above, below), 0, 1)) - 1)
    straight = jnp.where(above < below, box.low + depth, box.high - depth)
    return jnp.where((margin > 0) & ((above < 1) | (below < 1)), straight, points)
