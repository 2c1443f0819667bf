"""A phase that evaluates only the points that a model of the objective picks (our own design)."""

import math
from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from ... import lanes, ranking
from ..._base.pytree import Node
from ..._model import Context, Phase, Proposal, Requirements, Setting, Swarm
from ...ranking import Score
from ...spaces.features import features
from . import inner_swarm
from .acquisition import LAST_RESORT, Acquisition
from .process import Fit, Posterior
from .region import Region
from .samples import Samples

_SEARCHERS, _MOVES = 48, 16  # Of the swarm that searches the model.


class Model(Node):
    """The memory of a `SurrogateSearch`.

    Attributes:
        samples: What the model is fitted to.
        fit: Its hyperparameters.
        region: Where it is trusted.
    """

    samples: Samples
    fit: Fit
    region: Region


class SurrogateSearch(Phase):
    """Fit a Gaussian process, search it with a swarm, and evaluate the most promising points.

    The search stays in a trust region around the best point while that promises much, and
    otherwise looks further. The particles are the best points so far. It remembers its state as
    `model`.

    Attributes:
        batch: The points to evaluate in an iteration.
        memory: The most points that the model holds. It keeps those nearest to the best.
    """

    _models: ClassVar[bool] = True
    batch: int = 1
    memory: int = 320

    def requirements(self) -> Requirements:
        yield self.batch >= 1, f"batch = {self.batch} is no points; pass 1 or more"
        yield self.memory >= 8, f"memory = {self.memory} is too few points; pass 8 or more"

    def cost(self, setting: Setting) -> int:
        return self.batch

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        score = swarm.leader_score
        size = len(features(ctx.space, swarm.leader[:, None]))
        outputs = 1 if score.constraints is None else 1 + len(score.constraints)
        samples = Samples.empty(swarm.leader, score, self.memory)
        # A point that was never evaluated has +inf for every number. So may one that failed.
        evaluated = (ctx.evaluations >= ctx.particles) | (swarm.score.value != jnp.inf)
        new = Samples(swarm.position, swarm.score, evaluated)
        fit = Fit.initial(size, outputs, ctx.noisy)
        samples = samples.adding(new, swarm.leader, ctx.box)
        return swarm.remember(model=Model(samples, fit, Region.around(swarm.leader)))

    def _in_use(self, swarm: Swarm, ctx: Context) -> Samples:
        """A small budget needs few of the slots, and a smaller matrix is much quicker."""
        budget = ctx.max_evaluations or ctx.particles + self.batch * (ctx.max_iterations or 0)
        size = min(64 * math.ceil(budget / 64 + 0.25), self.memory)
        return jax.tree.map(lambda a: a[..., :size], swarm.memory["model"].samples)

    def _features(self, points: Array, swarm: Swarm, ctx: Context) -> Array:
        return features(ctx.space, points) - features(ctx.space, swarm.leader[:, None])

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        model, samples = swarm.memory["model"], self._in_use(swarm, ctx)
        points, targets = self._features(samples.points, swarm, ctx), samples.targets()

        def step(_: Array, fit: Fit) -> Fit:
            return fit.improved(points, targets.rows, targets.values, targets.slopes, ctx.noisy)

        fit = lax.fori_loop(0, min(1 + self.batch, 4), step, model.fit)
        swarm = swarm.remember(model=model.replace(fit=fit))
        if not ctx.noisy:
            return _with_region(swarm, centre=swarm.leader)
        _, modelled = self._acquisition(swarm, ctx)
        return _with_region(swarm, centre=lanes.take(samples.points, ranking.argbest(modelled)))

    def _acquisition(self, swarm: Swarm, ctx: Context) -> tuple[Acquisition, Score]:
        """It, and the samples' scores with the model's values."""
        fit, samples = swarm.memory["model"].fit, self._in_use(swarm, ctx)
        targets, size = samples.targets(), len(samples.filled)
        values, zeros = jax.vmap(lanes.take)(
            (targets.values.swapaxes(1, 2), targets.zeros), fit.warp
        )
        points, rows, known = samples.points, samples.filled, targets.rows
        failed = rows & ~known
        if ctx._pending is not None:
            points, rows = lanes.join((points, rows), ctx._pending)
            values, known, failed = (_padded(a, len(rows)) for a in (values, known, failed))
        points = self._features(points, swarm, ctx)
        posterior = Posterior.given(fit.kernel, points, rows, known, values, ctx.noisy)
        means = posterior.at(points).means
        score = samples.score.replace(value=jnp.where(targets.rows, means[0, :size], jnp.inf))
        # A running evaluation is expected to turn out as predicted.
        counted = lanes.join(ranking.feasible(score), (means[1:, size:] <= zeros[1:, None]).all(0))
        best = jnp.where(counted & rows & ~failed, means[0], jnp.inf).min()
        return Acquisition(posterior, best, zeros[1:], known, failed, ctx.noisy), score

    def _searchers(self, low: Array, high: Array, swarm: Swarm, ctx: Context) -> Array:
        """Random changes to some coordinates of the best points, in steps of every length."""
        rng, count = ctx.rng, max(_SEARCHERS, 2 * self.batch)
        particle = lanes.take(swarm.personal_best, rng.index(ctx.particles, (count,)))
        centre = swarm.memory["model"].region.centre[:, None]
        base = jnp.where(rng.chance(0.25, (count,)), particle, centre)
        base, shape = lanes.clip(base, low, high), (ctx.dim, count)
        length = jnp.minimum(10 ** rng.between(-2.5, 1.5, (count,)), 1)
        step = jnp.where(ctx.box.stepped, 1, length) * (rng.between(low, high, shape) - base)
        changed = rng.chance(rng.between(min(2 / ctx.dim, 0.6), 1, (count,)), shape)
        return lanes.clip(base + changed * step, low, high)

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        acquisition, _ = self._acquisition(swarm, ctx)
        region = swarm.memory["model"].region
        found = acquisition.known.any(), acquisition.best < jnp.inf
        low, high, margin, trusted = region.scope(*found, ctx)
        acquisition = acquisition.replace(best=acquisition.best - margin)

        def merit(points: Array) -> Array:
            return acquisition.merit(self._features(points, swarm, ctx))

        start = self._searchers(low, high, swarm, ctx)
        peaks = inner_swarm.climb(merit, start, low, high, _MOVES, ctx.rng.split())
        # For when the region holds no new point, as in a small discrete space.
        spare = lanes.clip(
            ctx.rng.between(ctx.box.low, ctx.box.high, start.shape), ctx.box.low, ctx.box.high
        )
        points, count = lanes.join(peaks, start, spare), start.shape[1]
        handicap = LAST_RESORT * (jnp.arange(3 * count) >= 2 * count)
        chosen, merits = acquisition.choose(
            self._features(points, swarm, ctx), handicap, self.batch
        )
        return Proposal(
            lanes.take(points, chosen), carry=jnp.where(trusted, merits[0], region.promise)
        )

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        swarm = _with_region(swarm, promise=proposal.carry)
        return self._take_in(swarm, proposal.points, score, jnp.asarray(proposal.active), ctx)

    def _take_in(
        self, swarm: Swarm, points: Array, score: Score, active: Array, ctx: Context
    ) -> Swarm:
        model = swarm.memory["model"]
        improved = ranking.better(score, lanes.widen(swarm.leader_score))
        region = model.region.after(points, ranking.usable(score), improved, ctx)
        both = lanes.join((swarm.personal_best, swarm.personal_score), (points, score))
        best, best_score = lanes.take(both, ranking.order(both[1])[: ctx.particles])
        swarm = swarm.replace(personal_best=best, personal_score=best_score)
        swarm = swarm.replace(position=best, score=best_score).elect(points, score)
        samples = model.samples.adding(Samples(points, score, active), swarm.leader, ctx.box)
        return swarm.remember(model=model.replace(samples=samples, region=region))


def _with_region(swarm: Swarm, **changes: Array) -> Swarm:
    model = swarm.memory["model"]
    return swarm.remember(model=model.replace(region=model.region.replace(**changes)))


def _padded(array: Array, size: int) -> Array:
    return jnp.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, size - array.shape[-1])])
