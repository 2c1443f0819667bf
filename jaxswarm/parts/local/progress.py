"""Whether a run of the covariance search is still getting anywhere (our own design)."""

import math
from typing import Any, Self

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._base.pytree import Node
from ..._model.swarm import best_score
from ...ranking import Score
from ..geometry import centre_and_spread

_FADE = 0.2  # A generation's weight in a fading mean.
_PATIENCE, _PATIENCE_PER_COORDINATE = 50, 4  # In generations of one batch.
_FAR_BEHIND = 30  # A run that is this many of its spreads behind the best point will not catch up.


class Progress(Node):
    """What a run has seen. R is 1 for the value, or 2 for the value and the violation.

    Attributes:
        best: The score of its best point.
        level: (R,), the fading mean of its samples.
        lowest: (R,), the lowest that `level` has been.
        spread: (R,), the fading spread of its samples.
        extent: The log of its size when that last halved.
        idle: The generations since `best`, `lowest` or `extent` changed.
        flat: The batches on end whose scores differed by rounding alone.
    """

    best: Score
    level: Array
    lowest: Array
    spread: Array
    extent: Array
    idle: Array
    flat: Array

    @classmethod
    def initial(cls, like: Score) -> Self:
        """A run that has seen nothing, for scores like that of one point."""
        unknown = jnp.full(1 if like.violation is None else 2, jnp.inf, float)
        zero = jnp.zeros(())
        return cls(ranking.unevaluated(like), unknown, unknown, unknown, unknown[0], zero, zero)

    def after_batch(self, score: Score, share: Array) -> Self:
        """The record after a batch that is a `share` of a generation."""
        batch_best = best_score(score)
        improved = ranking.better(batch_best, self.best)
        rows = jnp.stack([row for row in (score.value, score.violation) if row is not None])
        known = jnp.isfinite(rows).all(0)
        centre, spread = centre_and_spread(rows, known)
        flat = (spread <= jnp.finfo(spread.dtype).eps / 2 * abs(centre)).all()

        def faded(old: Array, new: Array) -> Array:
            mean = jnp.where(old < jnp.inf, old + _FADE * share * (new - old), new)
            return jnp.where(known.sum() > 1, mean, old)

        level = faded(self.level, centre)
        return self.replace(
            best=lanes.select(improved, batch_best, self.best),
            level=level,
            lowest=jnp.minimum(level, self.lowest),
            spread=faded(self.spread, spread),
            idle=jnp.where(improved | (level < self.lowest).any(), 0, self.idle + share),
            flat=jnp.where(flat & ~improved, self.flat + 1, 0),
        )

    def after_generation(self, extent: Array) -> Self:
        """The record after a generation that left the log of the run's size at `extent`."""
        halved = extent < self.extent - math.log(2)
        return self.replace(
            extent=jnp.where(halved, extent, self.extent), idle=jnp.where(halved, 0, self.idle)
        )

    def stalled(self, dim: int, batches: Array) -> Array:
        """Whether the run is on a plateau, or has wandered for too long."""
        patience = _PATIENCE + _PATIENCE_PER_COORDINATE * dim / jnp.sqrt(batches)
        return (self.idle > patience) | (self.flat >= 3 + batches)

    def far_behind(self, overall_best: Score, spreads: Any = _FAR_BEHIND) -> Array:
        """Whether the run is settling on something clearly worse than `overall_best`."""
        gap = jnp.minimum(self.best.value, self.level[0]) - overall_best.value
        return ranking.feasible(overall_best) & (gap > spreads * self.spread[0])
