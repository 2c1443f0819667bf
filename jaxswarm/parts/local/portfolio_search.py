"""A covariance search whose restarts go to the kind of run that is paying (our own design)."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from ... import loops, ranking
from ..._base.pytree import Node
from ..._model import Context, Part, Proposal, Requirements, Swarm
from ...ranking import Score
from . import basins, walls
from .course import Course
from .covariance_search import CovarianceSearch, converged, limited
from .gaussian import Gaussian
from .lagrangian import RobustLagrangian
from .portfolio import Kind, Portfolio

_BEHIND, _WIDE_BEHIND = 35, 300  # A run that trails by so many spreads will not catch up.


class Run(Node):
    """The memory of a `PortfolioSearch`. Without constraints, `lagrangian` is None."""

    gaussian: Gaussian
    lagrangian: Any
    progress: Course
    portfolio: Portfolio


class PortfolioSearch(CovarianceSearch):
    """A form of CMA-ES from the leader, then quick and wide restarts, more of the kind that pays.

    Its batches are those of `CovarianceSearch`. It moves no particle, but the end of each run
    becomes a personal best, so those hold the best basins seen. It remembers its state as `search`.

    Attributes:
        quick: The share of the budget for restarts with a small population, beside `wide`.
        wide: That for restarts with a large one.
    """

    quick: float = 0.18
    wide: float = 1.0

    def requirements(self) -> Requirements:
        yield from super().requirements()
        for name in ("quick", "wide"):
            share = getattr(self, name)
            yield share >= 0, f"{name} = {share} is negative; pass 0 or more"

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        scale, portfolio = self._first_scale(swarm, ctx), Portfolio.first(swarm.leader_score)
        return swarm.remember(search=self._run(portfolio, swarm.leader, scale, ctx))

    def _run(self, portfolio: Portfolio, point: Array, scale: Array, ctx: Context) -> Run:
        correlated, rows = ctx.dim <= self.correlated_up_to, portfolio.settled.constraints
        gaussian = Gaussian.around(point, limited(scale, ctx.box), correlated, lazy=True)
        return Run(
            gaussian.replace(mean=walls.unbounded(gaussian, point[:, None], ctx.box)[:, 0]),
            None if rows is None else RobustLagrangian.initial(len(rows)),
            Course.starting_at(point, portfolio.settled),
            portfolio,
        )

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        z = self._draws(ctx)
        points, beyond = walls.bounded(swarm.memory["search"].gaussian, z, ctx.box)
        return Proposal(points, carry=(z, beyond))

    def _adopt(self, swarm: Swarm, points: Array, ctx: Context) -> Proposal:
        gaussian = swarm.memory["search"].gaussian
        z = gaussian.draws(walls.unbounded(gaussian, points, ctx.box))
        return Proposal(points, carry=(z, None))

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        run, (z, beyond) = swarm.memory["search"], proposal.carry
        merit, lagrangian, batches = score, run.lagrangian, run.portfolio.batches
        if lagrangian is not None:
            merit, lagrangian = lagrangian.penalise(score, 1 / batches)
        merit = merit if beyond is None else walls.penalised(merit, beyond)
        gaussian = run.gaussian.add_batch(z, ranking.ranks(merit))

        def adapted(complete: Gaussian) -> Gaussian:
            after = walls.folded(complete.adapt(self.batch(ctx)), ctx.box)
            return after.replace(scale=limited(after.scale, ctx.box))

        gaussian = loops.only_if(gaussian.batches >= batches, adapted, gaussian)
        progress = run.progress.after_points(proposal.points, score, 1 / batches)
        if beyond is not None:  # Points that tie in a corner of the box show no plateau.
            progress = progress.replace(flat=jnp.where((beyond > 0).mean() > 0.5, 0, progress.flat))
        run = Run(gaussian, lagrangian, progress, run.portfolio)
        return swarm.remember(search=run).elect(proposal.points, score)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        run, size = swarm.memory["search"], self.batch(ctx)
        progress = run.progress.after_generation(basins.extent(run.gaussian, ctx.box))
        run = run.replace(progress=progress, portfolio=run.portfolio.fitted(size, ctx))
        cut_short = run.portfolio.is_overdue(progress, size, ctx)

        def restart(ended: Swarm) -> Swarm:
            accounts = run.portfolio.after_run(progress.best, cut_short, ctx)
            portfolio, point, reach = accounts.next_run(self.quick, self.wide, size, ctx)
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


class WideSpread(Part):
    """A share of the spread of the values in a wide run of a `PortfolioSearch`; otherwise 0."""

    share: float = 0.02

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        run = swarm.memory.get("search")
        if not isinstance(run, Run):  # The search has been swapped, or taken out.
            return jnp.zeros(())
        return jnp.where(run.portfolio.is_a(Kind.WIDE), self.share * run.progress.spread[0], 0)
