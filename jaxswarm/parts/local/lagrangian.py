"""An augmented Lagrangian with no weights to choose (our own design).

Ranking by feasibility first puts a cliff at the optimum, along which a sampling search crawls.
The Lagrangian is smooth there. Its penalties are set from the spread of the samples, so the units
of the objective and of each constraint do not matter. It only steers the search: the best point of
a run is still chosen by `ranking`.
"""

import math
from typing import Any, ClassVar, Self

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._base.pytree import Node
from ...ranking import Score
from ..geometry import centre_and_spread
from .course import median_and_spread

# A stiffness is a penalty's weight when each quantity is in units of its spread. These are logs.
_FIRST, _SOFTEST = math.log(1.5), math.log(0.2)
_STIFFEN, _SOFTEN = 0.3, 0.01  # In a generation, while a constraint is or is not clearly broken.
_LEARNING = 0.025  # The share of the textbook step that a multiplier takes in a generation.
_FAR = 5  # This many spreads outside, the penalty is enough and a multiplier would only wind up.
_MOST_CAUTION, _CAUTION_STEP = 0.3, 0.05
_STRONGEST = 10  # A multiplier's term may vary by so many times as much as the objective.
_LARGE = 1e4  # In spreads. Beyond it, float32 would lose the differences between samples.


class Lagrangian(Node):
    """`f + sum(max(0, multiplier + weight g)^2 / (2 weight))` for C constraints `g <= 0`.

    Attributes:
        multipliers: (C,), in units of the objective over those of the constraint.
        log_weights: (C,); -inf for a constraint that the search is not near.
        caution: How many spreads inside each constraint the search aims. It rises while no sample
            is feasible, as happens where many constraints meet.
    """

    _stiffest: ClassVar[float] = math.log(30)
    multipliers: Array
    log_weights: Array
    caution: Array

    @classmethod
    def initial(cls, constraints: int) -> Self:
        """Before any sample."""
        return cls(jnp.zeros(constraints), jnp.full(constraints, -jnp.inf, float), jnp.zeros(()))

    def _measured(self, value: Array, offsets: Array, known: Array) -> tuple[Array, Array, Any]:
        """The centred values, the unit of the merit, and any limit on a multiplier's term."""
        value -= centre_and_spread(value, known)[0]
        terms = (self.multipliers[:, None] * offsets).sum(0)
        return value, centre_and_spread(value + terms, known)[1], None

    def penalise(self, score: Score, share: Array) -> tuple[Score, Self]:
        """A batch's scores with the penalties added, and the Lagrangian after that batch.

        `share` is the batch's share of a generation.
        """
        assert score.constraints is not None
        assert score.violation is not None
        known = jnp.isfinite(score.value) & jnp.isfinite(score.constraints).all(0)
        centre, spread = centre_and_spread(score.constraints, known)
        offsets = score.constraints - centre[:, None]
        value, unit, strongest = self._measured(score.value, offsets, known)
        varies = spread > 0
        unit, spread = jnp.where(unit > 0, unit, 1), jnp.where(varies, spread, 1)

        # A weight keeps its size from batch to batch, within limits. One that followed the spread
        # would chase the search into a needle along a curved constraint.
        to_spreads = 2 * jnp.log(spread) - jnp.log(unit)
        kept = lanes.clip(self.log_weights + to_spreads, _SOFTEST, self._stiffest)
        log_stiffness = jnp.where(self.log_weights > -jnp.inf, kept, _FIRST)
        stiffness, pull = jnp.exp(log_stiffness), self.multipliers * spread / unit
        pull = pull if strongest is None else jnp.minimum(pull, strongest / unit)
        outside = lanes.clip(centre / spread, -_LARGE, _LARGE)
        excess = outside + self.caution
        force = (pull + stiffness * excess)[:, None]
        push = force + stiffness[:, None] * offsets / spread[:, None]
        penalty = jnp.where(push > 0, push, 0) ** 2 - jnp.where(force > 0, force, 0) ** 2
        merit = value / unit + (penalty / (2 * stiffness[:, None])).sum(0)

        step = jnp.where(excess > _FAR, 0, jnp.minimum(excess, 1))
        pull = lanes.clip(pull + share * _LEARNING * stiffness * step, 0, _LARGE)
        multipliers = pull * unit / spread
        log_stiffness += share * jnp.where(outside > 1, _STIFFEN, -_SOFTEN)
        direction = jnp.where(ranking.feasible(score).any(), -1, 1)
        # Samples with no value rank last, and among themselves by their violation.
        penalised = Score(jnp.where(known, merit, jnp.inf), jnp.where(known, 0, score.violation))
        return penalised, type(self)(
            jnp.where(varies & jnp.isfinite(multipliers), multipliers, 0),
            jnp.where(varies & (push > 0).any(1), log_stiffness - to_spreads, -jnp.inf),
            lanes.clip(self.caution + share * _CAUTION_STEP * direction, 0, _MOST_CAUTION),
        )


class RobustLagrangian(Lagrangian):
    """A softer `Lagrangian` that a few huge values cannot wind up.

    Multipliers that are far too large would set the unit themselves, and so stay large. The search
    would then crawl along curved constraints, under penalties that drown the objective.
    """

    _stiffest: ClassVar[float] = math.log(7)

    def _measured(self, value: Array, offsets: Array, known: Array) -> tuple[Array, Array, Any]:
        median, spread = median_and_spread(jnp.where(known, value, jnp.nan))
        value -= jnp.where(known.any(), median, 0)
        capped = jnp.minimum(value, jnp.where(spread > 0, 4 * spread, jnp.inf))
        terms = (self.multipliers[:, None] * offsets).sum(0)
        own, whole = centre_and_spread(capped + jnp.stack([0 * terms, terms]), known)[1]
        limit = jnp.where(own > 0, own, jnp.inf)
        return value, jnp.minimum(whole, limit), _STRONGEST * limit
