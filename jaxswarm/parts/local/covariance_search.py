"""A search that samples a normal distribution and adapts its covariance, with restarts."""

import math
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from ... import lanes, loops, ranking
from ..._base.pytree import Node
from ..._model import Context, Phase, Proposal, Requirements, Setting, Swarm
from ...ranking import Score
from ...spaces import Box
from ..geometry import centre_and_spread
from . import box_transform, walls
from .gaussian import Gaussian
from .lagrangian import Lagrangian
from .progress import Progress
from .restarts import Kind, Restarts

_WIDEST = 0.4  # No scale grows beyond this share of the box's width.


class Search(Node):
    """The memory of a `CovarianceSearch`. Without constraints, `lagrangian` is None."""

    gaussian: Gaussian
    lagrangian: Any
    progress: Progress
    restarts: Restarts


class CovarianceSearch(Phase):
    """A form of CMA-ES from the leader, then restarts with large and small populations in turn.

    It spends about as many evaluations in an iteration as the swarm has particles, in batches of
    a quarter of that or of 4 + 3 ln D, whichever is more. It moves no particle, but elects the
    leader. It remembers its state as `search`.

    Attributes:
        reach: The first standard deviation, as a share of the width of the box that the swarm
            starts in. It is cut, by up to 25 times, if the leader is far ahead of the other
            particles, as a good `x0` is.
        correlated_up_to: With more coordinates than this, only their scales are learnt, so that
            time and memory are linear in D.
    """

    _pools: ClassVar[bool] = True
    reach: float = 0.2
    correlated_up_to: int = 100

    def requirements(self) -> Requirements:
        yield self.reach > 0, f"reach = {self.reach} is not above 0; pass a share of the box"

    def batch(self, setting: Setting) -> int:
        """The number of points in a round, which is even."""
        usual = 4 + int(3 * math.log(setting.dim))
        return 2 * math.ceil(max(usual, 6, setting.particles / 4) / 2)

    def cost(self, setting: Setting) -> int:
        return self.batch(setting) * max(round(setting.particles / self.batch(setting)), 1)

    def rounds(self, swarm: Swarm, ctx: Context) -> int:
        return self.cost(ctx) // self.batch(ctx)

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        scale, restarts = self._first_scale(swarm, ctx), Restarts.first(swarm.leader_score)
        return swarm.remember(search=self._begin(restarts, swarm.leader, scale, ctx))

    def _first_scale(self, swarm: Swarm, ctx: Context) -> Array:
        span = ctx.box.start_high - ctx.box.start_low
        centre, spread = centre_and_spread(swarm.score.value, jnp.isfinite(swarm.score.value))
        lead = lanes.clip((centre - swarm.leader_score.value) / (4 * spread), 1, 5)
        return self.reach / lead**2 * jnp.where(span > 0, span, ctx.box.width)[:, 0]

    def _draws(self, ctx: Context) -> Array:
        """A batch of standard normal draws, in opposite pairs."""
        half = ctx.rng.normal((ctx.dim, self.batch(ctx) // 2))
        return jnp.concatenate([half, -half], 1)

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        z = self._draws(ctx)
        free = swarm.memory["search"].gaussian.points(z)
        return Proposal(box_transform.into_box(free, ctx.box), carry=z)

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        search: Search = swarm.memory["search"]
        merit, lagrangian, batches = score, search.lagrangian, search.restarts.batches
        if lagrangian is not None:
            merit, lagrangian = lagrangian.penalise(score, 1 / batches)
        gaussian = search.gaussian.add_batch(proposal.carry, ranking.ranks(merit))
        progress = search.progress.after_batch(score, 1 / batches)
        search = loops.only_if(
            gaussian.batches >= batches,
            lambda complete: self._advance(complete, swarm, ctx),
            Search(gaussian, lagrangian, progress, search.restarts),
        )
        return swarm.remember(search=search).elect(proposal.points, score)

    def _adopt(self, swarm: Swarm, points: Array, ctx: Context) -> Proposal:
        free = box_transform.out_of_box(points, ctx.box)
        return Proposal(points, carry=swarm.memory["search"].gaussian.draws(free))

    def _begin(self, restarts: Restarts, point: Array, scale: Array, ctx: Context) -> Search:
        mean = box_transform.out_of_box(point[:, None], ctx.box)[:, 0]
        gaussian = Gaussian.around(mean, limited(scale, ctx.box), ctx.dim <= self.correlated_up_to)
        rows = restarts.settled.constraints
        lagrangian = None if rows is None else Lagrangian.initial(len(rows))
        return Search(gaussian, lagrangian, Progress.initial(restarts.settled), restarts)

    def _advance(self, search: Search, swarm: Swarm, ctx: Context) -> Search:
        """The next generation, or the next run."""
        size, box = self.batch(ctx), ctx.box
        gaussian = search.gaussian.adapt(size)
        broken = ~jnp.isfinite(gaussian.scale + gaussian.mean).all()
        gaussian = walls.between_mirrors(gaussian, box)
        gaussian = gaussian.replace(scale=limited(gaussian.scale, box))

        extent = jnp.log(jnp.where(gaussian.scale > 0, gaussian.scale, 1)).mean()
        progress = search.progress.after_generation(extent)
        restarts = search.restarts.after_generation(size, ctx)
        over = broken | converged(gaussian, box) | progress.stalled(ctx.dim, restarts.batches)
        over |= progress.far_behind(ctx.kept.score) & ~restarts.is_a(Kind.REFINING)
        over |= restarts.must_refine(progress.best, size, ctx)

        def restart(ended: Search) -> Search:
            following, point, reach = restarts.next_run(progress.best, swarm, size, ctx)
            return self._begin(following, point, reach * box.width[:, 0], ctx)

        return loops.only_if(over, restart, Search(gaussian, search.lagrangian, progress, restarts))


def limited(scale: Array, box: Box) -> Array:
    """Scales that fit the box, and are still wide enough to change a whole number now and then."""
    least = jnp.where(box.stepped[:, 0], min(0.35, 3 / len(scale)), 0)
    return lanes.clip(scale, least, _WIDEST * box.width[:, 0])


def converged(gaussian: Gaussian, box: Box) -> Array:
    """Whether there are real coordinates, and none can be refined any further."""
    width, eps = box.width[:, 0], jnp.finfo(box.width.dtype).eps
    real = (width > 0) & ~box.stepped[:, 0]
    resolved = gaussian.scale <= eps * jnp.maximum(abs(gaussian.mean) / 2, eps * width)
    return real.any() & (resolved | ~real).all()
