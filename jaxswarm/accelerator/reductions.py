"""Reductions in the forms that take the fewest kernels."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from . import form

SHORT = 32
"""A GPU reduces fewer numbers than this in one thread, as part of any other kernel."""


def first(flags: Array, axis: int) -> Array:
    """The index of the first true flag along an axis, or 0. Unlike `argmax`, it can be fused."""
    if not form.width():
        return lax.argmax(flags, axis, jnp.int32)
    size = flags.shape[axis]
    index = lax.broadcasted_iota(jnp.int32, flags.shape, axis)
    return jnp.where(flags, index, size).min(axis) % size


def at_first(flags: Array, values: Array) -> Array:
    """`values[..., argmax(flags)]` for (N,) flags and floats, with no kernel for the lookup."""
    if not form.width():
        return lax.dynamic_index_in_dim(
            values, first(flags, 0), -1, False, allow_negative_indices=False
        )
    # Not a sum, which XLA would turn back into a lookup.
    return jnp.where(jnp.arange(len(flags)) == first(flags, 0), values, -jnp.inf).max(-1)


def at_least(keys: Array, values: Array) -> Array:
    """`values[argmin(keys)]` for (N,) keys that are not NaN, in one kernel."""
    if not form.width():
        return values[jnp.argmin(keys)]

    def lower(a: tuple[Array, ...], b: tuple[Array, ...]) -> tuple[Array, ...]:
        wins = (a[0] < b[0]) | ((a[0] == b[0]) & (a[1] < b[1]))
        return tuple(jnp.where(wins, *pair) for pair in zip(a, b, strict=True))

    index = jnp.arange(len(keys), dtype=jnp.int32)
    nothing = np.array(np.inf, keys.dtype), np.int32(len(keys)), np.zeros((), values.dtype)
    return lax.reduce((keys, index, values), nothing, lower, (0,))[2]


def length(x: Array) -> Array:
    """The Euclidean length along the first axis, in one pass that does not overflow."""
    return lax.reduce(jnp.abs(x), np.zeros((), x.dtype), jnp.hypot, (0,))
