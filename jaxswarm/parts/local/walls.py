"""Keeping a distribution's points in the box.

They are clipped, and ranked with a penalty. Mirroring the landscape at the walls would hide its
trend from a wide run. But with too many coordinates to learn correlations, every early point
crosses many walls and the penalty slows the search, so those are mirrored. Arrays are (D, K).
"""

import math

import jax.numpy as jnp
from jax import Array

from ... import lanes
from ..._backend import sums
from ...ranking import Score
from ...spaces import Box
from ..geometry import centre_and_spread
from . import box_transform
from .course import median_and_spread
from .gaussian import Gaussian

_PENALTY = 0.5  # At one standard deviation beyond a wall, in spreads of the batch.


def _mirrors(gaussian: Gaussian) -> bool:
    return gaussian.root is None


def bounded(gaussian: Gaussian, z: Array, box: Box) -> tuple[Array, Array | None]:
    """The points for draws z, and any (K,) squared standard deviations that were clipped off."""
    free = gaussian.points(z)
    if _mirrors(gaussian):
        return box_transform.into_box(free, box), None
    # An objective may fail on a bound, as log(0) does, so only a converged run touches one.
    small = math.sqrt(jnp.finfo(free.dtype).eps)
    margin = small * jnp.maximum(gaussian.scale[:, None] - small * box.width, 0)
    points = lanes.clip(free, box.low + margin, box.high - margin)
    beyond = (free - points) * (1 / jnp.where(gaussian.scale > 0, gaussian.scale, 1))[:, None]
    return points, sums.sum_apart(beyond * beyond, (0,))


def unbounded(gaussian: Gaussian, points: Array, box: Box) -> Array:
    """Points of the box in the distribution's terms."""
    return box_transform.out_of_box(points, box) if _mirrors(gaussian) else points


def between_mirrors(gaussian: Gaussian, box: Box) -> Gaussian:
    """A mirrored distribution, with its mean in the first copy of the box."""
    mean, flipped = box_transform.folded(gaussian.mean[:, None], box)
    return gaussian.mirrored(mean[:, 0], flipped[:, 0])


def folded(gaussian: Gaussian, box: Box) -> Gaussian:
    """The distribution with its mean between the mirrors, if it has any."""
    return between_mirrors(gaussian, box) if _mirrors(gaussian) else gaussian


def penalised(merit: Score, beyond: Array) -> Score:
    """The merit of clipped points, with a penalty that cannot drown it however many are clipped."""
    if merit.violation is None:
        spread = median_and_spread(merit.value)[1]
    else:  # The penalties for constraints lie in the tail, and a wall must weigh as much.
        spread = centre_and_spread(merit.value, jnp.isfinite(merit.value))[1]
    # Points that are clipped to one corner tie, and the penalty must still tell them apart.
    gaps = merit.value - merit.value.min()
    least = jnp.where(gaps > 0, gaps, jnp.inf).min()
    tied = jnp.where(least < jnp.inf, least, jnp.maximum(abs(merit.value.min()), 1))
    spread = jnp.where((spread > 0) | ~jnp.isfinite(tied), spread, tied)
    unit = jnp.maximum(abs(beyond - beyond.mean()).mean(), 1)
    return merit.replace(value=merit.value + _PENALTY * spread * (beyond / unit))
