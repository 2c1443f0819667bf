"""Shares that sum to 1.

A uniform coordinate becomes an exponential weight, and such weights over their sum are uniform on
the simplex. Below 0, where no particle starts, lies a margin whose weight is exactly 0, so a search
need not hit a wall to reach a face or a corner. The margin is our own design.
"""

from typing import Any

import jax.numpy as jnp
from jax import Array

from .. import lanes
from .._base import checks
from .._base.pytree import static
from .base import Space, arrays_like, as_shape, refuse

_MARGIN = 0.04  # A wider one is a plateau on which small shares get stuck at 0.
_REACH = 1 - 2.0**-10  # It keeps the weight on the upper wall finite.
_LARGEST_WEIGHT = 2.0  # In an encoded point. It leaves room to move either way.
_TOLERANCE = 1e-5


class Simplex(Space):
    """`n` shares that are at least 0 and sum to 1, such as the weights of a mixture.

    Args:
        n: The number of shares.
        shape: Leading axes, for several sets of shares. The last axis sums to 1.
    """

    n: int
    shape: tuple[int, ...] = static()

    def __init__(self, n: int, shape: Any = ()) -> None:
        self._set(n=checks.count("Simplex: n", n), shape=as_shape("Simplex", shape))

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (*self.shape, self.n)

    def limits(self) -> tuple[Any, Any]:
        return -_MARGIN, 1.0

    def start_limits(self) -> tuple[Any, Any]:
        return 0.0, 1.0

    def decode(self, coordinates: Array) -> Array:
        weights = -jnp.log1p(-_REACH * lanes.clip(coordinates, 0, 1))
        # With every coordinate in the margin, the point is the corner of the highest.
        corner = jnp.arange(self.n) == jnp.argmax(coordinates, -1, keepdims=True)
        weights = jnp.where(weights.sum(-1, keepdims=True) > 1e-30, weights, corner)
        total = weights.sum(-1, keepdims=True)
        # XLA may multiply by the reciprocal, which would leave a corner short of 1.
        return jnp.where(weights < total, weights / total, 1)

    def encode(self, value: Any) -> Any:
        value = checks.reals("the value", value)
        xp, total = arrays_like(value), value.sum(-1)
        negative, off = ~(value >= -1e-7), ~(abs(total - 1) <= _TOLERANCE)
        refuse(negative, "value{at} = {value} is not a share; pass 0 to 1", value=value)
        refuse(off, "the shares{at} sum to {total}, not 1; divide them by their sum", total=total)
        weights = _LARGEST_WEIGHT * value / value.max(-1, keepdims=True)
        return xp.where(negative | off[..., None], xp.nan, -xp.expm1(-weights) / _REACH)
