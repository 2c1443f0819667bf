"""A run's progress by medians, which a few huge values cannot hide (our own design)."""

from typing import Self

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._model.swarm import keep_better
from ...ranking import Score
from .progress import Progress

_FADE = 0.2  # A generation's weight in a fading mean.
_LAG = 10  # The most spreads of a batch by which a fading mean may stay above it.


def median_and_spread(values: Array) -> tuple[Array, Array]:
    """The median of the finite (K,) values, and half its distance from the least; or inf and 0."""
    known = jnp.isfinite(values)
    values = jnp.where(known, values, jnp.inf)
    median = jnp.where(ranking.ranks(Score(values)) == known.sum() // 2, values, 0).sum()
    return median, jnp.where(known.any(), median / 2 - values.min() / 2, 0)


class Course(Progress):
    """`Progress` whose `level` and `spread` are those of `median_and_spread`.

    Attributes:
        point: (D,), the run's best point.
        speed: The fading mean of how many spreads the value's level falls in a generation.
    """

    point: Array
    speed: Array

    @classmethod
    def starting_at(cls, point: Array, like: Score) -> Self:
        """A run that has seen nothing, for scores like that of one point."""
        return cls(**vars(Progress.initial(like)), point=point, speed=jnp.zeros(()))

    def after_points(self, points: Array, score: Score, share: Array) -> Self:
        """The record after a batch of (D, K) points that is a `share` of a generation."""
        (point, best), improved = keep_better(points, score, self.point, self.best)
        rows = (median_and_spread(row) for row in (score.value, score.violation) if row is not None)
        median, spread = map(jnp.stack, zip(*rows, strict=True))
        flat = (spread <= jnp.finfo(spread.dtype).eps / 2 * abs(median)).all()

        def faded(old: Array, new: Array, most: Array) -> Array:
            old = jnp.minimum(old, jnp.where(spread > 0, most, jnp.inf))
            return jnp.where(median < jnp.inf, old + _FADE * share * (new - old), old)

        first = self.level == jnp.inf
        level = faded(jnp.where(first, median, self.level), median, median + _LAG * spread)
        width = faded(jnp.where(first, spread, self.spread), spread, _LAG * spread)
        fall = (self.level[0] - level[0]) / width[0]
        fall = jnp.where(abs(fall) < jnp.inf, lanes.clip(fall, -3, 3), 0)
        return self.replace(
            best=best,
            point=point,
            level=level,
            lowest=jnp.minimum(level, self.lowest),
            spread=width,
            speed=self.speed + (fall - share * self.speed) / (20 + 2 * len(point)),
            idle=jnp.where(improved | (level < self.lowest).any(), 0, self.idle + share),
            flat=jnp.where(flat & ~improved, self.flat + 1, 0),
        )
