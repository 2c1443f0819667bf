"""The personal bests as a memory of where runs have ended (our own design)."""

import math

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._backend import sums
from ..._model import Swarm
from ...ranking import Score
from ...spaces import Box
from .gaussian import Gaussian
from .progress import Progress

_BASIN = 0.003  # Of the box's width. Points that are closer count as one basin.
_WITHIN = 2  # Standard deviations, in the mean over the coordinates.


def extent(gaussian: Gaussian, box: Box) -> Array:
    """The log of a distribution's size, as a share of the box's."""
    free = (width := box.width[:, 0]) > 0
    shares = jnp.where(free & (gaussian.scale > 0), gaussian.scale / jnp.where(free, width, 1), 1)
    return jnp.log(shares).sum() / jnp.maximum(free.sum(), 1)


def is_known(gaussian: Gaussian, progress: Progress, swarm: Swarm) -> Array:
    """Whether a run is closing in on a personal best that it has not beaten."""
    per_scale = 1 / jnp.where(gaussian.scale > 0, gaussian.scale, 1)
    offsets = (swarm.personal_best - gaussian.mean[:, None]) * per_scale[:, None]
    inside = sums.sum_apart(offsets * offsets, (0,)) < _WITHIN**2 * len(offsets)
    unbeaten = ~ranking.better(progress.best, swarm.personal_score)
    return (progress.extent < math.log(_BASIN)) & (inside & unbeaten).any()


def with_basin(swarm: Swarm, point: Array, score: Score, box: Box) -> Swarm:
    """The swarm with a point in place of a worse personal best: one in its basin, or the worst."""
    bests = swarm.personal_best, swarm.personal_score
    same = (abs(bests[0] - point[:, None]) <= _BASIN * box.width).all(0)
    slot = ranking.argworst(bests[1], same | ~same.any())
    wins = ranking.better(score, lanes.take(bests[1], slot))
    points, scores = lanes.put(bests, slot, (point, score), wins)
    return swarm.replace(personal_best=points, personal_score=scores)
