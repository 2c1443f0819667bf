"""The centre and the spread of a batch's values."""

import jax.numpy as jnp
from jax import Array

from ... import lanes
from ..._backend import form


def centre_and_spread(values: Array, among: Array) -> tuple[Array, Array]:
    """The mean and the mean absolute deviation along the last axis, over the (K,) lanes `among`.

    Nothing is squared, so values near 1e30 or 1e-30 are safe. Both are 0 if no lane counts.
    """
    share = among / jnp.maximum(among.sum(), 1)
    values = jnp.where(among, values, 0)
    # Measuring from one of the values makes the spread of equal values exactly 0.
    if form.width():  # The lowest takes fewer kernels than the first.
        origin = jnp.where(among, values, jnp.inf).min(-1)
        origin = jnp.where(origin < jnp.inf, origin, 0)
    else:
        origin = lanes.take(values, jnp.argmax(among))
    offsets = values - origin[..., None]
    centre = (share * offsets).sum(-1)
    return origin + centre, (share * abs(offsets - centre[..., None])).sum(-1)
