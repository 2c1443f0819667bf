"""Chaotic maps on the unit interval."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

from .._model import Context

Map = Callable[[Array], Array]


def logistic(z: Array) -> Array:
    """`4 z (1 - z)`."""
    return 4 * z * (1 - z)


def piecewise_logistic(z: Array) -> Array:
    """The piecewise logistic map (Xu, Qiu and Liu 2012, eq. 5)."""
    return jnp.where(z < 0.5, 16 * z * (0.5 - z), 1 - 16 * (1 - z) * (z - 0.5))


def advance(chaotic: Map, z: Array, fallback: Array) -> Array:
    """The next z. A chain that has fallen on an end or a fixed point restarts from `fallback`.

    In floats this does happen: 0.5 maps to an end, which is absorbing.
    """
    following = chaotic(z)
    valid = (following > 0) & (following < 1) & (following != z)
    return jnp.where(valid, following, fallback)


def chain(chaotic: Map, ctx: Context) -> Array:
    """(D, N): particle 0 is uniform, and each next one is the map of the one before."""
    draws = ctx.rng.uniform((ctx.particles, ctx.dim))

    def link(z: Array, fallback: Array) -> tuple[Array, Array]:
        return advance(chaotic, z, fallback), z

    return lax.scan(link, draws[0], jnp.roll(draws, -1, 0))[1].T
