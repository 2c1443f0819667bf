"""Which run of the covariance search comes next, and what it may cost (our own design)."""

import enum
from typing import Self

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._base.pytree import Node
from ..._model import Context, Swarm
from ...ranking import Score

_QUICK_SHARE = 0.4  # What quick runs may spend, over what wide runs have.
_FIRST_WIDE, _GROWTH = 4, 2.5  # The batches in a generation of a wide run.
# Standard deviations, as shares of the box's width.
_WIDE_REACH, _REFINING_REACH, _LONGEST_QUICK, _SHORTEST_QUICK = 0.15, 0.003, 0.2, 0.01
# Where quick runs begin: anywhere, at the best point, or else at a particle's best. Each choice of
# whole numbers is a basin of its own, so with those the best point's neighbours are tried more.
_ANYWHERE, _AT_BEST, _AT_STEPPED_BEST = 0.3, 0.1, 0.45


class Kind(enum.IntEnum):
    """The kinds of run."""

    QUICK = 0
    """The smallest population and a random reach. Many of these try many basins."""
    WIDE = 1
    """A growing population over the whole box, which sees the trend under a rugged surface."""
    REFINING = 2
    """The smallest population, close around a best point that no run has converged on."""


class Restarts(Node):
    """The present run's place among the runs.

    Attributes:
        kind: Its `Kind`.
        batches: The batches in its generations.
        widest: Those of the last wide run.
        owed: The batches that quick runs may spend before the next wide one.
        settled: The best score that a run has ended on or begun to refine.
    """

    kind: Array
    batches: Array
    widest: Array
    owed: Array
    settled: Score

    @classmethod
    def first(cls, like: Score) -> Self:
        """The first run is a quick one. `like` is the score of one point."""
        zero = jnp.zeros(())
        return cls(jnp.int32(Kind.QUICK), zero + 1, zero, zero, ranking.unevaluated(like))

    def is_a(self, kind: Kind) -> Array:
        """Whether the present run is of that kind."""
        return self.kind == int(kind)

    def after_generation(self, size: int, ctx: Context) -> Self:
        """After a generation. The population shrinks if the run could not otherwise end in time."""
        rate = _QUICK_SHARE * self.is_a(Kind.WIDE) - self.is_a(Kind.QUICK)
        most = jnp.floor(batches_left(size, ctx) / (20 + 2 * ctx.dim))
        return self.replace(
            owed=self.owed + rate * self.batches, batches=lanes.clip(most, 1, self.batches)
        )

    def _unrefined(self, best: Score, ctx: Context) -> Array:
        """Whether the best point beats this run's `best`, and all that runs have settled on."""
        return ranking.better(ctx.kept.score, best) & ranking.better(ctx.kept.score, self.settled)

    def must_refine(self, best: Score, size: int, ctx: Context) -> Array:
        """Whether the last of the budget must go to a best point that is not this run's `best`."""
        unrefined = self._unrefined(best, ctx)
        # The first run is left alone: with a small budget, all of it would count as the last.
        late = (batches_left(size, ctx) < 15 * ctx.dim) & ranking.usable(self.settled)
        return unrefined & late & ~self.is_a(Kind.REFINING)

    def next_run(
        self, best: Score, swarm: Swarm, size: int, ctx: Context
    ) -> tuple[Self, Array, Array]:
        """After a run that ended on `best`: the next, its (D,) first point, and its reach."""
        box, refining = ctx.box, self._unrefined(best, ctx)
        # A run takes about 50 + 5 D generations, whatever its population.
        affordable = batches_left(size, ctx) / (50 + 5 * ctx.dim)
        wide = ~refining & (self.owed <= 0) & (affordable >= 2)
        wanted = jnp.maximum(self.widest * _GROWTH, _FIRST_WIDE)
        # What would be too little for the wide run after this one is better spent now.
        batches = jnp.floor(jnp.where(affordable < 2 * wanted, affordable, wanted))
        kind = jnp.where(wide, int(Kind.WIDE), int(Kind.QUICK))
        kind = jnp.where(refining, int(Kind.REFINING), kind)
        after = type(self)(
            kind=kind.astype(jnp.int32),
            batches=jnp.where(wide, batches, 1),
            widest=jnp.where(wide, batches, self.widest),
            owed=self.owed,
            settled=ctx.kept.score,
        )

        draws = ctx.rng.uniform((3 + ctx.dim,))
        (origin, which, length), place = draws[:3], draws[3:]
        place = 0.5 + jnp.where(wide, 0.8, 1) * (place - 0.5)
        particle = lanes.take(swarm.personal_best, (which * ctx.particles).astype(jnp.int32))
        point = box.low[:, 0] + box.width[:, 0] * place
        point = jnp.where(~wide & (origin < 1 - _ANYWHERE), particle, point)
        at_best = origin < jnp.where(box.stepped.any(), _AT_STEPPED_BEST, _AT_BEST)
        point = jnp.where(refining | (~wide & at_best), ctx.kept.position, point)
        quick = _LONGEST_QUICK * (_SHORTEST_QUICK / _LONGEST_QUICK) ** length
        reach = jnp.where(refining, _REFINING_REACH, jnp.where(wide, _WIDE_REACH, quick))
        return after, point, reach


def batches_left(size: int, ctx: Context) -> Array:
    """What remains of the budget; under a budget of iterations, at the rate so far."""
    progress = jnp.maximum(ctx.progress, 1e-9)
    return ctx.evaluations / size * (1 - progress) / progress
