"""Running means of noisy scores."""

from typing import Self

import jax
import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._base.pytree import Node
from ...ranking import Score


class Means(Node):
    """The samples of N points. A sample that failed is left out.

    Attributes:
        count: (N,), how many each has.
        score: Their means; the worst score where there are none.
        deviation: (N,), the root of the summed squared deviations of their values.
    """

    count: Array
    score: Score
    deviation: Array

    @classmethod
    def empty(cls, like: Score) -> Self:
        """No samples, for N scores like these."""
        zero = jnp.zeros(like.value.shape)
        return cls(zero, ranking.unevaluated(like), zero)

    def adding(self, score: Score, belongs: Array) -> Self:
        """With K more samples. `belongs` is (N, K)."""

        def add(means: Self, sample: tuple[Score, Array]) -> tuple[Self, None]:
            return lanes.select(sample[1], means._with(sample[0]), means), None

        samples = jax.tree.map(jnp.transpose, (score, belongs & jnp.isfinite(score.value)))
        return jax.lax.scan(add, self, samples)[0]

    def _with(self, one: Score) -> Self:
        count = self.count + 1

        def mean(old: Array, new: Array) -> Array:
            return jnp.where((self.count > 0) & (new != old), old + (new - old) / count, new)

        score = jax.tree.map(mean, self.score, lanes.widen(one))
        if score.constraints is not None:
            constraints = jnp.where(jnp.isnan(score.constraints), jnp.inf, score.constraints)
            score = Score(score.value, jnp.maximum(constraints, 0).sum(0), constraints)
        surprise = jnp.where(self.count > 0, one.value - self.score.value, 0)
        deviation = jnp.hypot(self.deviation, surprise * jnp.sqrt(self.count / count))
        return type(self)(count, score, deviation)

    @property
    def standard_error(self) -> Array:
        """(N,), NaN with fewer than two samples."""
        pairs = self.count * (self.count - 1)
        return jnp.where(pairs > 0, self.deviation / jnp.sqrt(jnp.maximum(pairs, 1)), jnp.nan)
