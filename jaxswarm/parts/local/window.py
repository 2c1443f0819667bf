"""Ranking a batch among the last few of its generation (our own design).

A large generation whose batches are each ranked alone selects as weakly as a small one. Keeping
only their values recovers nearly all of the difference.
"""

from typing import Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import lanes, ranking
from ..._backend import form, fusion, sums
from ..._base.pytree import Node
from ...ranking import Score
from .gaussian import rank_weights

_MOST_BATCHES, _MOST_POINTS = 8, 128


class Window(Node):
    """The values of a generation's last batches.

    Attributes:
        values: The newest first, and then NaN.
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
        size, length = len(merit.value), len(self.values)
        value = _stored(jnp.where(ranking.usable(merit), merit.value, jnp.inf))
        old = _stored(jnp.where(earlier > 0, self.values, jnp.nan))
        held = jnp.minimum(earlier, length // size).astype(jnp.int32)
        padded = _stored(jnp.pad(value, (0, -size % 8 if form.tuned() else 0)))  # Whole vectors.
        ahead = fusion.apart(_twice_ahead, old, padded, size=length * size)[:size]
        places = 2 * ranking.ranks(Score(value)) + ahead
        weights, squares = (
            jnp.asarray(table, float) for table in _tables(size, length // size + 1)
        )
        values = jnp.concatenate([value, old[:-size]])
        total = jnp.where(earlier > 0, self.squares, 0) + lanes.take(squares, held)
        own = lanes.take(weights.ravel(), held * weights.shape[1] + places)
        return _stored(own), type(self)(values, total)


def _twice_ahead(old: Array, new: Array) -> Array:
    """For each new value, 2 for every old one that is lower and 1 for every equal one."""
    old = old[:, None]
    return sums.down_columns(sums.SUM, (old < new).astype(jnp.int32) + (old <= new))


def _stored(array: Array) -> Array:
    """`array`, which a CPU would otherwise work out again for every row that it meets."""
    return fusion.apart(lambda same: same, array, size=_MOST_POINTS)


def _tables(size: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """For 1 to `most` batches: the weight of each whole and half rank, and a batch's squares."""
    rows = [batches * rank_weights(batches * size) for batches in range(1, most + 1)]
    halves = np.arange(2 * most * size) / 2
    weights = [np.interp(halves, np.arange(len(row)), row) for row in rows]
    return np.array(weights), np.array([(row.clip(0) ** 2).mean() * size for row in rows])
