"""Which kind of run comes next, and when a run must make way (our own design).

Each kind has an account of the budget that it has spent. The next run goes to the kind that is
furthest behind its share, and the kind that last found a better basin has a larger one.
"""

import enum
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import lanes, ranking
from ..._base.pytree import Node
from ..._model import Context
from ...ranking import Score
from .course import Course
from .restarts import batches_left


class Kind(enum.IntEnum):
    """The kinds of run."""

    QUICK = 0
    """The smallest population, anywhere. Many of these try many basins."""
    WIDE = 1
    """A large population, anywhere, which sees the trend under a rugged surface."""
    REFINING = 2
    """The smallest population, close around a best point that no run has converged on."""


# In the order of the kinds: standard deviations, and the middle part of the box where a run begins,
# as shares of its width. They are tuples, as JAX would reuse an array's 32-bit copy in float64.
_LONGEST, _SHORTEST, _SPAN = (0.15, 0.12, 0.003), (0.03, 0.05, 0.003), (0.85, 0.7, 0)

_HEAD_START = 0.02  # Of the quick runs, so that a wide one has something to be compared with.
_QUICK_REWARD, _WIDE_REWARD = 6, 1.5  # The factor on the share of the kind that holds the record.
_FAILURE = 3  # A wide run that finds nothing better is charged so many times its cost.
_FIRST_WIDE = 2  # The most batches for each coordinate in a generation of the first wide run.
_GROWTH = 1.7  # Of the population, from one wide run to the next.
_ALLOWANCE, _FIRST_ALLOWANCE = 0.04, 0.1  # Of the budget, for a run that only creeps.
_CREEPING = 0.05  # In spreads for each generation. After two allowances it is twice that.
_REFINING_SHARE = 0.1
_CONSTRAINED = 4  # Constraints part basins that share no trend, so quick runs then get more.


def _generations(ctx: Context) -> int:
    """About how many a run takes, whatever its population."""
    return 50 + 4 * ctx.dim


def _affordable(size: int, ctx: Context) -> Array:
    """The batches in a generation of a run that would take the rest of the budget."""
    return batches_left(size, ctx) / _generations(ctx)


class Portfolio(Node):
    """The present run's place among the runs.

    Attributes:
        kind: Its `Kind`.
        batches: The batches in its generations.
        began: The share of the budget that was used before it.
        widest: The batches in a generation of the last wide run.
        spent: (3,), the share of the budget that is charged to each kind.
        holder: The kind that last found a better basin; -1 before any has.
        settled: The best score when the run began.
        unfinished: Whether no run has converged on that.
    """

    kind: Array
    batches: Array
    began: Array
    widest: Array
    spent: Array
    holder: Array
    settled: Score
    unfinished: Array

    @classmethod
    def first(cls, like: Score) -> Self:
        """The first run refines the best initial point. `like` is the score of one point."""
        zero, kind, never = jnp.zeros(()), jnp.int32(Kind.REFINING), ranking.unevaluated(like)
        return cls(kind, zero + 1, zero, zero, jnp.zeros(len(Kind)), jnp.int32(-1), never, zero > 0)

    def is_a(self, kind: Kind) -> Array:
        """Whether the present run is of that kind."""
        return self.kind == int(kind)

    @property
    def is_first(self) -> Array:
        """Whether no run has ended."""
        return self.began == 0

    def fitted(self, size: int, ctx: Context) -> Self:
        """With a smaller population, if the run has outlasted its plan or could not end in time."""
        most = batches_left(size, ctx) / (25 + 2 * ctx.dim)
        # A run that is still going is following a valley, which a few points do as well as many.
        used = ctx.evaluations / size * (1 - self.began / jnp.maximum(ctx.progress, 1e-9))
        late = (3 * self.widest - used / _generations(ctx)) / 1.5
        most = jnp.where(self.is_a(Kind.WIDE), jnp.minimum(most, late), most)
        return self.replace(batches=lanes.clip(jnp.floor(most), 1, self.batches))

    def is_overdue(self, course: Course, size: int, ctx: Context) -> Array:
        """Whether the run is slow for how long it has had, and the budget has a better use."""
        overrun = (ctx.progress - self.began) / jnp.where(
            self.is_first, _FIRST_ALLOWANCE, _ALLOWANCE
        )
        slow = (overrun > 1) & (abs(course.speed) < _CREEPING * overrun)
        trails = ranking.better(ctx.kept.score, course.best) & ~self.is_a(Kind.REFINING)
        # Whole numbers that keep changing hide a run's speed, so among them the leader goes on.
        ample = (_affordable(size, ctx) > _FIRST_WIDE * ctx.dim) & ~ctx.box.stepped.any()
        return slow & (trails | ample) & (~self.is_a(Kind.WIDE) | (self.batches == 1))

    def must_refine(self, best: Score, size: int, ctx: Context) -> Array:
        """Whether the last of the budget must go to a best point that is not this run's `best`."""
        unrefined = ranking.better(ctx.kept.score, self.settled) | self.unfinished
        late = (batches_left(size, ctx) < 12 * ctx.dim) & ~self.is_a(Kind.REFINING)
        return unrefined & late & ranking.better(ctx.kept.score, best)

    def after_run(self, best: Score, cut_short: Array, ctx: Context) -> Self:
        """The accounts after a run that ended on `best`."""
        paid, kept = ranking.better(best, self.settled), ctx.kept.score
        cost = jnp.maximum(ctx.progress - self.began, 0)  # The budget may have been raised.
        cost *= jnp.where(self.is_a(Kind.WIDE) & ~paid, _FAILURE, 1)
        improved, refining = ranking.better(kept, self.settled), self.is_a(Kind.REFINING)
        own = ~ranking.better(kept, best) | (refining & ~improved)
        return self.replace(
            began=ctx.progress,
            spent=self.spent + jnp.where(np.arange(len(Kind)) == self.kind, cost, 0),
            holder=jnp.where(paid & ~refining, self.kind, self.holder),
            settled=kept,
            unfinished=jnp.where(own, cut_short, improved | self.unfinished),
        )

    def _is_wide_due(self, quick: Array, wide: Array) -> Array:
        """Whether wide runs are further behind their share than quick ones."""
        quick *= jnp.where(self.holder == int(Kind.QUICK), _QUICK_REWARD, 1)
        quick *= 1 if self.settled.constraints is None else _CONSTRAINED
        wide *= jnp.where(self.holder == int(Kind.WIDE), _WIDE_REWARD, 1)
        ahead = (self.spent[Kind.WIDE] + _HEAD_START * wide) * quick - self.spent[Kind.QUICK] * wide
        return (wide > 0) & (ahead <= 0)

    def next_run(
        self, quick: Array, wide: Array, size: int, ctx: Context
    ) -> tuple[Self, Array, Array]:
        """For these shares of the budget: the next run, its (D,) first point and its reach."""
        box, affordable = ctx.box, _affordable(size, ctx)
        widens = self._is_wide_due(quick, wide) & (affordable >= 2)
        kind = jnp.where(widens, jnp.int32(Kind.WIDE), jnp.int32(Kind.QUICK))
        allowed = self.spent[Kind.REFINING] < _REFINING_SHARE * (0.5 + ctx.progress)
        refines = self.unfinished & (allowed | (affordable < ctx.dim / 2))
        run = self.replace(kind=jnp.where(refines, int(Kind.REFINING), kind))

        draws = ctx.rng.uniform((1 + ctx.dim,))
        length, place = draws[0], draws[1:] - 0.5
        table = jnp.asarray(
            np.array([_LONGEST, np.log(np.divide(_SHORTEST, _LONGEST)), _SPAN]), float
        )
        longest, shrinkage, span = lanes.take(table, run.kind)
        point = box.low[:, 0] + box.width[:, 0] * (0.5 + span * place)

        first, widens = self.widest == 0, widens & ~refines
        wanted = jnp.maximum(jnp.minimum(affordable / 2, _FIRST_WIDE * ctx.dim), 4)
        wanted = jnp.where(first, wanted, self.widest * _GROWTH)
        # What would be too little for the wide run after this one is better spent now.
        batches = jnp.floor(jnp.where(affordable < 1.5 * wanted, affordable, wanted))
        run = run.replace(
            batches=jnp.where(widens, batches, 1), widest=jnp.where(widens, batches, self.widest)
        )
        reach = longest * jnp.exp(jnp.where(widens & first, 0, shrinkage * length))
        return run, jnp.where(span > 0, point, ctx.kept.position), reach
