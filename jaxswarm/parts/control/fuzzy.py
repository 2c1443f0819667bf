"""An inertia weight set by nine fuzzy rules (Shi and Eberhart 2001)."""

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._model import Context, Requirements, Swarm
from ..schedules import Schedule

_LOWEST, _HIGHEST = 0.2, 1.1
_FALL, _HOLD, _RISE = -0.0867, 0.0, 0.0333  # The centroids of the three sets of the change in w.

# A row for each set of E and a column for each set of w, in the order low, medium, high.
_RULES = (_HOLD, _FALL, _FALL), (_RISE, _HOLD, _FALL), (_RISE, _HOLD, _FALL)

_Span = tuple[float, float]


def _memberships(value: Array, low: _Span, medium: _Span, high: _Span) -> Array:
    """(3,): a falling ramp, a triangle and a rising ramp, each over its own span."""
    a, b, c = (
        lanes.clip((value - left) / (right - left), 0, 1) for left, right in (low, medium, high)
    )
    return jnp.stack([1 - a, 1 - jnp.abs(2 * b - 1), c])


class FuzzyInertia(Schedule):
    """w changes after each iteration by rules on w and `E = (f(g) - f_lo) / (f_hi - f_lo)`.

    Attributes:
        first: The first w. It then stays from 0.2 to 1.1.
        f_lo: The known or estimated minimum. When maximising, minus the maximum.
        f_hi: A value that is unacceptable, signed likewise; None is the first best value.
    """

    first: float = 0.9
    f_lo: float = 0.0
    f_hi: float | None = None

    def requirements(self) -> Requirements:
        if self.f_hi is not None:
            yield self.f_hi > self.f_lo, "f_hi must be above f_lo; raise it, or pass None"

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(fuzzy_inertia=self.first, first_best=swarm.leader_score)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        w, first = swarm.memory["fuzzy_inertia"], swarm.memory["first_best"]
        first = lanes.select(ranking.usable(first), first, swarm.leader_score)
        now, then = ranking.magnitudes(lanes.join(*lanes.widen((swarm.leader_score, first))))
        span = (then if self.f_hi is None else self.f_hi) - self.f_lo
        error = jnp.where(span > 0, (now - self.f_lo) / jnp.where(span > 0, span, 1), 0)
        of_error = _memberships(error, (0, 0.06), (0.05, 0.4), (0.3, 1))
        strengths = of_error[:, None] * _memberships(w, (0.2, 0.6), (0.4, 0.9), (0.6, 1.1))
        w += (strengths * jnp.array(_RULES)).sum() / strengths.sum()
        return swarm.remember(fuzzy_inertia=lanes.clip(w, _LOWEST, _HIGHEST), first_best=first)

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        return swarm.memory["fuzzy_inertia"]
