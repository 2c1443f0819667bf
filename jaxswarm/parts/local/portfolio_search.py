"""A covariance search whose restarts go to the kind of run that is paying (our own design)."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

from ... import lanes, loops, ranking
from ..._base.pytree import Node
from ..._model import Context, Proposal, Requirements, Swarm
from ...ranking import Score
from ..geometry import centre_and_spread
from ..schedules import Schedule
from .covariance_search import CovarianceSearch, converged, limited
from .gaussian import Gaussian
from .lagrangian import Lagrangian
from .portfolio import Kind, Portfolio
from .progress import Progress
from .window import Window

_WALL = 0.5  # The penalty at one standard deviation beyond a wall, in spreads of the batch.
_CREEPING = 0.05  # In spreads for each generation.
_BEHIND, _WIDE_BEHIND = 35, 300  # A run that trails by so many spreads will not catch up.
_BASIN = 0.003  # Of the box's width. Points that are closer count as one basin.


class Runs(Node):
    """The memory of a `PortfolioSearch`.

    Attributes:
        lagrangian: None without constraints.
        window: None with constraints, whose penalties change from batch to batch.
        speed: The fading mean of how many spreads the run's level falls in a generation.
    """

    gaussian: Gaussian
    lagrangian: Any
    window: Any
    progress: Progress
    speed: Array
    portfolio: Portfolio


class PortfolioSearch(CovarianceSearch):
    """A form of CMA-ES from the leader, then quick, wide and near restarts, more of those that pay.

    Its batches are those of `CovarianceSearch`. Where a run ends becomes a personal best, so the
    particles hold the best basins that have been seen. It remembers its state as `search`.

    Attributes:
        quick: The share of the budget for small populations anywhere, beside the other two.
        wide: That for large populations.
        near: That for small populations around the best point.
    """

    quick: float = 0.18
    wide: float = 1.0
    near: float = 0.1

    def requirements(self) -> Requirements:
        yield from super().requirements()
        for name in ("quick", "wide", "near"):
            share = getattr(self, name)
            yield share >= 0, f"{name} = {share} is negative; pass 0 or more"

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        scale, portfolio = self._first_scale(swarm, ctx), Portfolio.first(swarm.leader_score)
        return swarm.remember(search=self._run(portfolio, swarm.leader, scale, ctx))

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        half, gaussian = ctx.rng.normal((ctx.dim, self.batch(ctx) // 2)), self._of(swarm).gaussian
        z = jnp.concatenate([half, -half], 1)
        free = gaussian.points(z)
        points = lanes.clip(free, ctx.box.low, ctx.box.high)
        beyond = (free - points) / jnp.where(gaussian.scale > 0, gaussian.scale, 1)[:, None]
        return Proposal(points, carry=(z, (beyond * beyond).sum(0)))

    def _adopt(self, swarm: Swarm, points: Array, ctx: Context) -> Proposal:
        return Proposal(points, carry=(self._of(swarm).gaussian.draws(points), jnp.zeros(points.shape[1])))

    @staticmethod
    def _of(swarm: Swarm) -> Runs:
        return swarm.memory["search"]

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        runs, (z, beyond) = self._of(swarm), proposal.carry
        merit, lagrangian, batches = score, runs.lagrangian, runs.portfolio.batches
        if lagrangian is not None:
            merit, lagrangian = lagrangian.penalise(score, 1 / batches)
        merit = _within_walls(merit, beyond)
        if runs.window is None:
            gaussian, window = runs.gaussian.add_batch(z, ranking.ranks(merit)), None
        else:
            weights, window = runs.window.weigh(merit, runs.gaussian.batches)
            gaussian = runs.gaussian.add_weighted(z, weights, balanced=False)
        progress = runs.progress.after_batch(score, 1 / batches, proposal.points)
        fall = (runs.progress.level[0] - progress.level[0]) / progress.spread[0]
        fall = jnp.where(abs(fall) < jnp.inf, lanes.clip(fall, -3, 3), 0)
        speed = runs.speed + (fall - runs.speed / batches) / (20 + 2 * ctx.dim)
        runs = Runs(gaussian, lagrangian, window, progress, speed, runs.portfolio)

        def advance(both: Any) -> Any:
            return self._next_generation(*both, ctx)

        bests = swarm.personal_best, swarm.personal_score
        runs, bests = loops.only_if(gaussian.batches >= batches, advance, (runs, bests))
        swarm = swarm.replace(personal_best=bests[0], personal_score=bests[1])
        return swarm.remember(search=runs).elect(proposal.points, score)

    def _run(self, portfolio: Portfolio, point: Array, scale: Array, ctx: Context) -> Runs:
        correlated, rows = ctx.dim <= self.correlated_up_to, portfolio.settled.constraints
        return Runs(
            Gaussian.around(point, limited(scale, ctx.box), correlated),
            None if rows is None else Lagrangian.initial(len(rows)),
            Window.empty(self.batch(ctx)) if rows is None else None,
            Progress.initial(portfolio.settled, point),
            jnp.zeros(()),
            portfolio,
        )

    def _next_generation(self, runs: Runs, bests: Any, ctx: Context) -> tuple[Runs, Any]:
        """The next generation, or else the next run and the personal bests with this one's end."""
        size, box, window = self.batch(ctx), ctx.box, runs.window
        squares = None if window is None else window.squares / runs.gaussian.batches
        gaussian = runs.gaussian.adapt(size, squares)
        broken = ~jnp.isfinite(gaussian.scale + gaussian.mean).all()
        gaussian = gaussian.replace(scale=limited(gaussian.scale, box))
        free = box.width[:, 0] > 0
        relative = jnp.where(free, gaussian.scale / jnp.where(free, box.width[:, 0], 1), 1)
        extent = jnp.log(relative).sum() / jnp.maximum(free.sum(), 1)
        progress = runs.progress.after_generation(extent)
        portfolio, best = runs.portfolio.after_generation(size, ctx), progress.best

        wide = portfolio.is_a(Kind.WIDE)
        offset = (ctx.kept.position - gaussian.mean) / jnp.where(free, gaussian.scale, 1)
        seen = (extent < math.log(_BASIN)) & ((offset * offset).mean() < 4)
        seen &= ~wide & ~ranking.better(best, portfolio.settled)
        behind = progress.far_behind(ctx.kept.score, jnp.where(wide, _WIDE_BEHIND, _BEHIND))
        cut_short = portfolio.is_overdue(best, size, ctx) & (abs(runs.speed) < _CREEPING)
        over = broken | converged(gaussian, box) | progress.stalled(ctx.dim, portfolio.batches)
        over |= (seen | behind) & (portfolio.is_first | ~portfolio.is_a(Kind.REFINING))
        over |= cut_short | portfolio.must_refine(best, size, ctx)

        def restart(ended: Any) -> Any:
            shares = jnp.stack([self.quick, self.wide, self.near])
            after, point, reach = portfolio.after_run(best, cut_short, ctx).next_run(
                shares, size, ctx
            )
            following = self._run(after, point, reach * box.width[:, 0], ctx)
            return following, _with_basin(ended[1], progress.point, best, ctx)

        runs = runs.replace(gaussian=gaussian, progress=progress, portfolio=portfolio)
        return loops.only_if(over, restart, (runs, bests))


def _within_walls(merit: Score, beyond: Array) -> Score:
    """The merit of clipped points, with a penalty for the (K,) squared distances `beyond` the box.

    Mirroring the landscape at the walls would hide its trend from a wide run. The penalty is kept
    from drowning the merit where many coordinates press on a wall.
    """
    spread = centre_and_spread(merit.value, jnp.isfinite(merit.value))[1]
    unit = jnp.maximum(abs(beyond - beyond.mean()).mean(), 1)
    return merit.replace(value=merit.value + _WALL * spread * (beyond / unit))


def _with_basin(bests: Any, point: Array, score: Score, ctx: Context) -> Any:
    """The personal bests with a point in place of one in its basin, or of the worst, if better."""
    points, scores = bests
    same = (abs(points - point[:, None]) <= _BASIN * ctx.box.width).all(0)
    slot = ranking.argworst(scores, same | ~same.any())
    return lanes.put(bests, slot, (point, score), ranking.better(score, lanes.take(scores, slot)))


class SearchSpread(Schedule):
    """A share of the spread of the values that a covariance search now sees."""

    share: float = 0.02

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        return self.share * swarm.memory["search"].progress.spread[0]
