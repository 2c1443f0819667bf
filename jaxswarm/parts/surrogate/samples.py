"""The evaluations that a model is fitted to, and their values as its targets."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import lanes, ranking
from ..._base.pytree import Node
from ...ranking import Score
from ...spaces import Box

# A warp is linear up to this many typical distances from its origin, and logarithmic beyond.
_KNEES = np.array([1000, 3, 0.6, 0.12])


class Targets(NamedTuple):
    """What is modelled: the objective, and then each constraint. Each has W warps.

    Attributes:
        rows: (M,), the samples that have values.
        values: (O, W, M), with mean 0 and variance 1, and 0 in the other rows.
        slopes: (O, W), the sum of the log of each warp's derivative.
        zeros: (O, W), where a constraint's 0 lies.
    """

    rows: Array
    values: Array
    slopes: Array
    zeros: Array


class Samples(Node):
    """Evaluated points, with those nearest to the best first.

    Attributes:
        points: (D, M).
        score: Their scores.
        filled: (M,), which slots hold a point.
    """

    points: Array
    score: Score
    filled: Array

    @classmethod
    def empty(cls, point: Array, like: Score, size: int) -> Self:
        """Slots for points and scores like those of one point."""
        blank = point, ranking.unevaluated(like), jnp.bool(False)
        return cls(*jax.tree.map(lambda a: jnp.repeat(a[..., None], size, -1), blank))

    def adding(self, new: Self, best: Array, box: Box) -> Self:
        """With more samples. If there is no room, those furthest from `best` are dropped."""
        both = lanes.join(self, new)
        distance = ((box.unit(both.points) - box.unit(best[:, None])) ** 2).sum(0)
        order = jnp.argsort(jnp.where(both.filled, distance, jnp.inf))
        return lanes.take(both, order[: len(self.filled)])

    def targets(self) -> Targets:
        """Until some point has a value, the violation stands in for the objective."""
        value, limits = self.score.value, self.score.constraints
        rows = self.filled & jnp.isfinite(value)
        if limits is None or self.score.violation is None:
            return _warped(value[None], rows)
        measured = self.filled & jnp.isfinite(limits).all(0)
        some = (rows & measured).any()
        value = jnp.where(some, value, self.score.violation)
        return _warped(jnp.concatenate([value[None], limits]), measured & (rows | ~some))


def _warped(outputs: Array, rows: Array) -> Targets:
    count, huge = jnp.maximum(rows.sum(), 1), jnp.finfo(outputs.dtype).max / 4
    outputs = lanes.clip(outputs, -huge, huge)
    outputs = jnp.where(rows, outputs.at[0].add(-jnp.where(rows, outputs[0], huge).min()), 0)
    # The median of those that are not 0, which a plateau of best values would otherwise make 0.
    sizes = jnp.sort(jnp.where(outputs != 0, abs(outputs), jnp.inf), 1)
    typical = jnp.take_along_axis(sizes, (outputs != 0).sum(1, keepdims=True) // 2, 1)
    scaled = lanes.clip(outputs / typical, -1e12, 1e12)[:, None] / _KNEES[:, None].astype(
        sizes.dtype
    )
    logs = jnp.log1p(abs(scaled))
    warped = jnp.sign(scaled) * logs
    mean = warped.sum(-1, keepdims=True) / count
    centred = jnp.where(rows, warped - mean, 0)
    spread = jnp.sqrt((centred * centred).sum(-1, keepdims=True) / count)
    spread = jnp.where(spread > 1e-9, spread, 1)
    slopes = -logs.sum(-1) - count * jnp.log(spread[..., 0] * _KNEES.astype(sizes.dtype))
    return Targets(rows, centred / spread, slopes, -(mean / spread)[..., 0])
