"""Sliding along constraints, by Rosen's gradient projection with Newton steps back to them.

Lengths are in widths of the box. R is the number of constraints that are looked at.
"""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import Array

from .. import lanes
from .._base.pytree import Node

MOST_ROWS = 128  # Each costs a backward pass through the constraints.
_TOUCHING = 256  # In rounding errors.
_PASSES = 4  # Of choosing which constraints and walls bind.


def _dot(a: Array, b: Array) -> Array:
    return jnp.matmul(a, b, precision=jax.lax.Precision.HIGHEST)


def _weights(normals: Array, wanted: Array) -> Array:
    """The (R,) weights of the shortest sum of (R, D) normals that has `wanted` along each."""
    ridge = 16 * jnp.finfo(normals.dtype).eps * jnp.eye(len(normals))
    wanted = jnp.where((normals != 0).any(1), wanted, 0)
    return jnp.linalg.solve(_dot(normals, normals.T) + ridge, wanted)


def nearest(constraints: Array, binding: Array) -> Array:
    """The (R,) rows to look at: those that bind, and then the largest."""
    if len(constraints) <= MOST_ROWS:
        return jnp.arange(len(constraints))
    return jax.lax.top_k(jnp.where(binding, jnp.inf, constraints), MOST_ROWS)[1]


class Tangents(NamedTuple):
    """The constraints at one point, as planes.

    Attributes:
        rows: (R,), which they are.
        normals: (R, D), of length 1, or 0 where a constraint is flat.
        outside: (R,), how far the point is beyond each.
        rounding: (R,), how far rounding the point can move it.
        at_low: (D,), which coordinates are at their lower bound.
        at_high: Likewise.
    """

    rows: Array
    normals: Array
    outside: Array
    rounding: Array
    at_low: Array
    at_high: Array

    @classmethod
    def of(cls, rows: Array, values: Array, slopes: Array, sizes: Array, *walls: Array) -> Self:
        """From the (R,) values and (R, D) slopes, at a point whose coordinates have (D,) sizes."""
        slopes = jnp.where(jnp.isfinite(slopes) & jnp.isfinite(values)[:, None], slopes, 0)
        largest = abs(slopes).max(1)
        slopes = slopes / (unit := jnp.where(largest > 0, largest, 1))[:, None]
        length = jnp.maximum(jnp.sqrt((slopes * slopes).sum(1)), 1)
        normals, eps = slopes / length[:, None], jnp.finfo(slopes.dtype).eps
        outside = jnp.where(largest > 0, values / unit / length, -1)
        return cls(rows, normals, outside, eps * (_dot(abs(normals), sizes) + eps), *walls)

    def _blocked(self, move: Array) -> Array:
        return jnp.where(move < 0, self.at_low, self.at_high)

    def way_back(self, binding: Array, attempts: Array) -> tuple[Array, Array]:
        """A Newton step to just inside the (C,) binding and the broken ones, and if one is needed.

        It aims further inside after more `attempts`.
        """
        held, broken = lanes.take(binding, self.rows), self.outside > 0
        normals = jnp.where((held | broken)[:, None], self.normals, 0)
        gaps = -self.outside - 3.0**attempts * self.rounding
        move = _dot(_weights(normals, gaps), normals)
        # From inside the constraints, the walls that the line has met are kept too.
        walls = jnp.where(binding.any(), self.at_low | self.at_high, self._blocked(move))
        normals = jnp.where(walls, 0, normals)
        adrift = held & (self.outside < -_TOUCHING * self.rounding)
        return _dot(_weights(normals, gaps), normals), (broken | adrift).any()

    def resisting(self, gradient: Array, count: int) -> tuple[Array, "Contact"]:
        """What is left of a gradient by the constraints and walls that resist it, and those."""
        size = abs(gradient).max()
        pull = -gradient / jnp.where(size > 0, size, 1)
        touching = self.outside >= -_TOUCHING * self.rounding

        def choose(_: Array, last: tuple[Array, ...]) -> tuple[Array, ...]:
            held, _, weights, left = last
            enters = touching & (
                _dot(self.normals, jnp.where(last[1], left, 0)) > 1e-3 * abs(left).max()
            )
            return solved(jnp.where(held, weights > 0, enters), ~self._blocked(left))

        def solved(held: Array, free: Array) -> tuple[Array, ...]:
            normals = jnp.where(held[:, None] & free, self.normals, 0)
            weights = _weights(normals, _dot(normals, pull))
            return held, free, weights, pull - _dot(weights, self.normals)

        first = solved(touching, ~(self.at_low | self.at_high))
        held, free, _, left = jax.lax.fori_loop(0, _PASSES, choose, first)
        binding = jnp.zeros(count, bool).at[self.rows].set(held)
        contact = Contact(binding, jnp.where(held[:, None] & free, self.normals, 0), free)
        return -size * jnp.where(free, left, 0), contact


class Contact(Node):
    """What a descent slides along.

    Attributes:
        binding: (C,), which constraints.
        normals: (R, D), theirs, and 0 for the others.
        free: (D,), the coordinates that no wall holds.
    """

    binding: Array
    normals: Array
    free: Array

    @classmethod
    def none(cls, count: int, dim: int) -> Self:
        """No contact with any of `count` constraints."""
        normals = jnp.zeros((min(count, MOST_ROWS), dim))
        return cls(jnp.zeros(count, bool), normals, jnp.ones(dim, bool))

    def along(self, direction: Array) -> Array:
        """A direction without its components across the constraints."""
        direction = jnp.where(self.free, direction, 0)
        return direction - _dot(_weights(self.normals, _dot(self.normals, direction)), self.normals)
