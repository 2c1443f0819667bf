"""The covariance search under noise: it stays wide enough to see a slope, and averages its path."""

import jax.numpy as jnp
from jax import Array

from ... import lanes, loops, ranking
from ..._base.pytree import Node
from ..._model import Context, Proposal, Swarm
from ..._model.closing import PREFIX
from ...ranking import Score
from ..local import box_transform
from ..local.covariance_search import CovarianceSearch, Search
from .resampling import RESAMPLED

AVERAGE = PREFIX + "average"
_LATE = 0.3  # Before this share of the budget, it restarts as it would without noise.
_FLOOR = 1.15  # The least mean deviation of a batch's values, in standard deviations of the noise.
_WIDENING, _GROWTH = 1.15, 1.2  # Of the scale and the population, in a generation at the floor.
_WIDEST = 0.12  # Of the box. Any wider, and its walls would bend the average.
_REACH = 0.05  # Of a run that goes back to the best point.


class Average(Node):
    """The mean's path since the run met the noise, with later generations weighing more.

    Attributes:
        point: (D,).
        batches: How many it rests on; 0 before the run has met the noise.
    """

    point: Array
    batches: Array


class AveragingSearch(CovarianceSearch):
    """Late in the budget, a run that has met the noise grows its population and is not restarted.

    It needs a `Resample` in the algorithm, which measures the noise.
    """

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        average = Average(swarm.leader, jnp.zeros(()))
        return super().init(swarm, ctx).remember(**{AVERAGE: average})

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        swarm = super().accept(swarm, proposal, score, ctx)
        search, average = swarm.memory["search"], swarm.memory[AVERAGE]
        under_way = ranking.usable(search.progress.best) & (average.batches > 0)
        held = self._is_at_floor(search, swarm, ctx) & ~self._is_behind(search, ctx)
        batches = jnp.where(under_way, average.batches + 1, held)
        mean = box_transform.into_box(search.gaussian.mean[:, None], ctx.box)[:, 0]
        share = 3 / (2 + jnp.maximum(batches, 1))
        average = Average(average.point + share * (mean - average.point), batches)
        return swarm.remember(**{AVERAGE: average})

    def _is_at_floor(self, search: Search, swarm: Swarm, ctx: Context) -> Array:
        hidden = search.progress.spread[0] < _FLOOR * swarm.memory[RESAMPLED].noise
        return hidden & (ctx.progress > _LATE)

    def _is_behind(self, search: Search, ctx: Context) -> Array:
        gap = search.progress.level[0] - ctx.kept.score.value
        return ranking.feasible(ctx.kept.score) & (
            gap > (2 + ctx.dim**0.5) * search.progress.spread[0]
        )

    def _advance(self, search: Search, swarm: Swarm, ctx: Context) -> Search:
        at_floor = self._is_at_floor(search, swarm, ctx)
        gaussian, restarts = search.gaussian, search.restarts
        narrow = (gaussian.scale <= _WIDEST * ctx.box.width[:, 0]).all()
        held = search.replace(
            gaussian=gaussian.replace(scale=jnp.where(narrow, _WIDENING, 1) * gaussian.scale),
            progress=search.progress.replace(idle=jnp.zeros(())),
            restarts=restarts.replace(batches=jnp.ceil(_GROWTH * restarts.batches)),
        )

        def go_back(search: Search) -> Search:
            scale = _REACH * ctx.box.width[:, 0]
            return self._begin(search.restarts.first(ctx.kept.score), ctx.kept.position, scale, ctx)

        after = super()._advance(lanes.select(at_floor, held, search), swarm, ctx)
        return loops.only_if(at_floor & self._is_behind(search, ctx), go_back, after)
