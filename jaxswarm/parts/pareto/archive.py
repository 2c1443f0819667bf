"""The best points under several objectives: a fixed number of slots, none dominating another."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._model import Context, Keeper, Kept, Requirements
from ...ranking import Score

_LARGEST_COUNTED = 512  # Up to here, counting pairs is faster than a sort on a CPU.


class Archive(Keeper):
    """Keeps the non-dominated points found so far, without repeats of the same values.

    Dominance is the ranking's, so the members are all feasible or all share the least violation,
    and a point with a NaN or +inf value never enters. The members fill the first slots; the rest
    hold legal positions and a score that beats nothing. A subclass says who leaves on overflow.

    Attributes:
        size: A, the number of slots.
    """

    several: ClassVar[bool] = True
    size: int = 100

    def requirements(self) -> Requirements:
        yield self.size >= 1, f"size = {self.size} holds nothing; pass 1 or more"

    def prune(self, value: Array, members: Array, ctx: Context) -> Array:
        """(T,): the `size` of `members` that stay, or all if they fit. `value` is (M, T)."""
        raise NotImplementedError(f"{type(self).__name__} must define prune(value, members, ctx)")

    def empty(self, points: Array, score: Score, ctx: Context) -> Kept:
        position, score = lanes.take((points, score), jnp.zeros(self.size, jnp.int32))
        return Kept(position, ranking.unevaluated(score), jnp.zeros(self.size, bool))

    def offer(
        self, kept: Kept, points: Array, score: Score, active: Array, ctx: Context
    ) -> tuple[Kept, Array]:
        """The archive after seeing (D, K) points, and whether any of them got in."""
        score = lanes.select(active, score, ranking.unevaluated(score))
        pool, scores = lanes.join((kept.position, kept.score), (points, score))
        members = self.prune(scores.value, non_dominated(scores), ctx)
        slots = indices_by_rank(jnp.where(members, jnp.cumsum(members) - 1, self.size), self.size)
        filled = jnp.arange(self.size) < members.sum()
        padding = kept.position, ranking.unevaluated(kept.score)
        position, score = lanes.select(filled, lanes.take((pool, scores), slots), padding)
        return Kept(position, score, filled), members[self.size :].any()

    def summary(self, kept: Kept) -> Score:
        """The best of each objective, and the least violation."""
        violation = kept.score.violation
        least = None if violation is None else violation.min()
        return Score(kept.score.value.min(-1), least, several=True)


def non_dominated(score: Score) -> Array:
    """(T,): the usable points that no other dominates. Of equal points, the first."""
    index = jnp.arange(score.value.shape[1])
    numbers = [*score.value, *([] if score.violation is None else [score.violation])]
    repeats = index[:, None] < index
    for row in numbers:
        repeats &= row[:, None] == row
    # On a CPU, counting is twice as fast as `any`.
    return ranking.usable(score) & (_count(ranking.beats(score, score) | repeats) == 0)


def _count(pairs: Array) -> Array:
    return pairs.sum(0, dtype=jnp.int32)


def normalised(value: Array, members: Array) -> Array:
    """(M, T) values with each objective's range over `members` mapped to [0, 1].

    An objective that is constant gives 0, and so do the points outside `members`.
    """
    value = finite(value)
    low = jnp.where(members, value, jnp.inf).min(1, keepdims=True)
    span = jnp.where(members, value, -jnp.inf).max(1, keepdims=True) - low
    return jnp.where(members & (span > 0), (value - low) / span, 0)


def finite(value: Array) -> Array:
    """Values cut so that their differences cannot overflow. NaN counts as the largest."""
    limit = jnp.finfo(value.dtype).max / 16
    return -lanes.clip(-value, -limit, limit)


def ranks_among(keys: Array, members: Array) -> Array:
    """(T,): each point's rank by increasing key, the members first. Ties go to the lowest index."""
    keys, size = jnp.where(members, finite(keys), jnp.inf), len(keys)
    if size > _LARGEST_COUNTED:
        return ranking.ranks(Score(keys))
    # Two counts of a bare comparison vectorise better than one that also breaks ties.
    distinct = _count(keys[:, None] < keys) * size + jnp.arange(size, dtype=jnp.int32)
    return _count(distinct[:, None] < distinct)


def indices_by_rank(ranks: Array, size: int) -> Array:
    """(size,): the point that has each rank, or 0 if none has. Later ranks are left out."""
    index = jnp.arange(len(ranks), dtype=jnp.int32)
    return jnp.zeros(size, jnp.int32).at[ranks].set(index, mode="drop")
