"""Ranking a batch among the last few of its generation (our own design).

A large generation whose batches are each ranked alone selects as weakly as a small one. Keeping
only their values recovers nearly all of the difference.
"""

import math
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import lanes, ranking
from ..._base.pytree import Node
from ...ranking import Score
from .gaussian import rank_weights

_MOST_BATCHES, _MOST_POINTS = 8, 128


class Window(Node):
    """The values of a generation's last batches.

    Attributes:
        values: The newest first. Those of an earlier generation are left in place, and skipped.
        squares: Over the generation's batches, the sum of their expected squared positive weights.
    """

    values: Array
    squares: Array

    @classmethod
    def empty(cls, size: int) -> Self | None:
        """For batches of `size` points; None if those are large enough to be ranked alone."""
        earlier = min(_MOST_BATCHES, _MOST_POINTS // size) - 1
        return cls(jnp.zeros(earlier * size), jnp.zeros(())) if earlier > 0 else None

    def weigh(self, merit: Score, earlier: Array) -> tuple[Array, Self]:
        """The weights of a batch that follows so many `earlier` ones, and the window after it.

        They are those of `rank_weights`, scaled to sum to 1 and -1 in a batch on average.
        """
        size, value = len(merit.value), jnp.where(ranking.usable(merit), merit.value, jnp.inf)
        held = jnp.minimum(earlier, len(self.values) // size)
        old, counts = self.values[:, None], jnp.arange(len(self.values))[:, None] < held * size
        ahead = jnp.where(counts & (old <= value), jnp.where(old < value, 1.0, 0.5), 0).sum(0)
        table = jnp.asarray(_table(size, len(self.values) // size + 1), float)
        middle, good, bad, squares = lanes.take(table, held.astype(jnp.int32))
        raw = middle - jnp.log(ranking.ranks(merit) + ahead + 1)
        values = jnp.concatenate([value, self.values[:-size]])
        after = type(self)(values, jnp.where(earlier > 0, self.squares, 0) + squares)
        return raw * jnp.where(raw > 0, good, bad), after


def _table(size: int, most: int) -> np.ndarray:
    """For 1 to `most` batches: the log of the middle rank, two factors, and a batch's squares."""

    def column(batches: int) -> tuple[float, ...]:
        weights, count = batches * rank_weights(batches * size), batches * size
        middle = math.log((count + 1) / 2)
        squares = (weights.clip(0) ** 2).sum() / batches
        return middle, weights[0] / middle, weights[-1] / (middle - math.log(count)), squares

    return np.array([column(batches) for batches in range(1, most + 1)]).T
