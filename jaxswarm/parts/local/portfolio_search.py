"""A covariance search whose restarts go to the kind of run that is paying (our own design)."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from ... import lanes, loops, ranking
from ..._backend import sums
from ..._base.pytree import Node
from ..._model import Context, Proposal, Requirements, Swarm
from ...ranking import Score
from ..geometry import centre_and_spread
from ..schedules import Schedule
from . import basins
from .course import Course, median_and_spread
from .covariance_search import CovarianceSearch, converged, limited
from .gaussian import Gaussian
from .lagrangian import RobustLagrangian
from .portfolio import Kind, Portfolio
from .window import Window

_WALL = 0.5  # The penalty at one standard deviation beyond a wall, in spreads of the batch.
_BEHIND, _WIDE_BEHIND = 35, 300  # A run that trails by so many spreads will not catch up.


class Run(Node):
    """The memory of a `PortfolioSearch`.

    Attributes:
        lagrangian: None without constraints.
        window: None with constraints, whose penalties change from batch to batch.
    """

    gaussian: Gaussian
    lagrangian: Any
    window: Any
    progress: Course
    portfolio: Portfolio


class PortfolioSearch(CovarianceSearch):
    """A form of CMA-ES from the leader, then quick, wide and near restarts, more of those that pay.

    Its batches are those of `CovarianceSearch`. It moves no particle, but the end of each run
    becomes a personal best, so those hold the best basins seen. It remembers its state as `search`.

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

    def _run(self, portfolio: Portfolio, point: Array, scale: Array, ctx: Context) -> Run:
        correlated, rows = ctx.dim <= self.correlated_up_to, portfolio.settled.constraints
        return Run(
            Gaussian.around(point, limited(scale, ctx.box), correlated, lazy=True),
            None if rows is None else RobustLagrangian.initial(len(rows)),
            Window.empty(self.batch(ctx)) if rows is None else None,
            Course.starting_at(point, portfolio.settled),
            portfolio,
        )

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        gaussian = swarm.memory["search"].gaussian
        half = ctx.rng.normal((ctx.dim, self.batch(ctx) // 2))
        z = jnp.concatenate([half, -half], 1)
        free = gaussian.points(z)
        points = lanes.clip(free, ctx.box.low, ctx.box.high)
        beyond = (free - points) * (1 / jnp.where(gaussian.scale > 0, gaussian.scale, 1))[:, None]
        return Proposal(points, carry=(z, sums.sum_apart(beyond * beyond, (0,))))

    def _adopt(self, swarm: Swarm, points: Array, ctx: Context) -> Proposal:
        z = swarm.memory["search"].gaussian.draws(points)
        return Proposal(points, carry=(z, jnp.zeros(points.shape[1])))

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        run, (z, beyond) = swarm.memory["search"], proposal.carry
        merit, lagrangian, batches = score, run.lagrangian, run.portfolio.batches
        if lagrangian is not None:
            merit, lagrangian = lagrangian.penalise(score, 1 / batches)
        merit = _within_walls(merit, beyond)
        if run.window is None:
            gaussian, window, squares = run.gaussian.add_batch(z, ranking.ranks(merit)), None, None
        else:
            weights, window = run.window.weigh(merit, run.gaussian.batches)
            gaussian = run.gaussian.add_weighted(z, weights, balanced=False)
            squares = window.squares / gaussian.batches

        def adapted(complete: Gaussian) -> Gaussian:
            after = complete.adapt(self.batch(ctx), squares)
            return after.replace(scale=limited(after.scale, ctx.box))

        gaussian = loops.only_if(gaussian.batches >= batches, adapted, gaussian)
        progress = run.progress.after_points(proposal.points, score, 1 / batches)
        run = Run(gaussian, lagrangian, window, progress, run.portfolio)
        return swarm.remember(search=run).elect(proposal.points, score)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        run, size = swarm.memory["search"], self.batch(ctx)
        progress = run.progress.after_generation(basins.extent(run.gaussian, ctx.box))
        run = run.replace(progress=progress, portfolio=run.portfolio.fitted(size, ctx))
        cut_short = run.portfolio.is_overdue(progress, size, ctx)

        def restart(ended: Swarm) -> Swarm:
            accounts = run.portfolio.after_run(progress.best, cut_short, ctx)
            shares = jnp.stack([self.quick, self.wide, self.near])
            portfolio, point, reach = accounts.next_run(shares, size, ctx)
            following = self._run(portfolio, point, reach * ctx.box.width[:, 0], ctx)
            ended = basins.with_basin(ended, progress.point, progress.best, ctx.box)
            return ended.remember(search=following)

        over = cut_short | self._is_over(run, swarm, ctx)
        return loops.only_if(over, restart, swarm.remember(search=run))

    def _is_over(self, run: Run, swarm: Swarm, ctx: Context) -> Array:
        """Whether the run can get no further, or can find nothing that is not known."""
        gaussian, progress, portfolio = run.gaussian, run.progress, run.portfolio
        wide = portfolio.is_a(Kind.WIDE)
        # On a rugged surface a wide run passes close to known points on its way to better ones.
        futile = ~wide & basins.is_known(gaussian, progress, swarm)
        futile |= progress.far_behind(ctx.kept.score, jnp.where(wide, _WIDE_BEHIND, _BEHIND))
        return (
            ~jnp.isfinite(gaussian.scale + gaussian.mean).all()
            | converged(gaussian, ctx.box)
            | progress.stalled(ctx.dim, portfolio.batches)
            | portfolio.must_refine(progress.best, self.batch(ctx), ctx)
            | (futile & (portfolio.is_first | ~portfolio.is_a(Kind.REFINING)))
        )


def _within_walls(merit: Score, beyond: Array) -> Score:
    """The merit of clipped points, with a penalty for the (K,) squared distances `beyond` the box.

    Mirroring the landscape at the walls would hide its trend from a wide run. The penalty is kept
    from drowning the merit where many coordinates press on a wall.
    """
    if merit.violation is None:
        spread = median_and_spread(merit.value)[1]
    else:  # The penalties for constraints lie in the tail, and a wall must weigh as much.
        spread = centre_and_spread(merit.value, jnp.isfinite(merit.value))[1]
    unit = jnp.maximum(abs(beyond - beyond.mean()).mean(), 1)
    return merit.replace(value=merit.value + _WALL * spread * (beyond / unit))


class WideSpread(Schedule):
    """A share of the spread of the values in a wide run of a `PortfolioSearch`; otherwise 0."""

    share: float = 0.02

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        run = swarm.memory["search"]
        if not isinstance(run, Run):  # Another search has been swapped in.
            return jnp.zeros(())
        return jnp.where(run.portfolio.is_a(Kind.WIDE), self.share * run.progress.spread[0], 0)
