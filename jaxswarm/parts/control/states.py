"""Telling which of four states a swarm is in (Zhan et al. 2007, 2009)."""

import enum
from typing import Any, Literal

import jax.numpy as jnp
from jax import Array, lax

from ... import lanes, ranking
from ..._backend import heuristics
from ..._model import Context, Part, Requirements, Setting, Swarm, need_particles
from ...ranking import Score
from ..elitist import ElitistLearning
from ..geometry import rescaled
from ..inertia import EvolutionaryInertia, evolutionary_factor


class SwarmState(enum.IntEnum):
    """The four evolutionary states of APSO, S1 to S4 in the papers."""

    EXPLORATION = 0
    EXPLOITATION = 1
    CONVERGENCE = 2
    JUMPING_OUT = 3


# The next state: a row for each previous one, and a column for each band of F. In every other
# band two fuzzy sets overlap, and the cycle S1, S2, S3, S4 decides between them.
_NEXT = [
    [2, 1, 1, 0, 0, 0, 3],
    [2, 1, 1, 1, 0, 0, 3],
    [2, 2, 1, 1, 0, 3, 3],
    [2, 2, 1, 0, 0, 3, 3],
]


class StateEstimator(Part):
    """Classifies the swarm after each move, and remembers that as `evolutionary_state`."""

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        """The present `SwarmState`. Before the first move it is `EXPLORATION`."""
        raise NotImplementedError(f"{type(self).__name__} must define __call__(swarm, ctx)")

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(evolutionary_state=jnp.int32(SwarmState.EXPLORATION))

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(evolutionary_state=self(swarm, ctx))


class FactorState(StateEstimator):
    """APSO's fuzzy classification of the evolutionary factor F."""

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        f = evolutionary_factor(swarm)
        band = jnp.stack([f > 0.2, f >= 0.3, f > 0.4, f >= 0.6, f > 0.7, f >= 0.8]).sum()
        return jnp.asarray(_NEXT)[swarm.memory["evolutionary_state"], band]


class ClusterState(StateEstimator):
    """The state from the sizes of the K-means clusters of the best and of the worst particle.

    A cluster is large if it has at least its share of the swarm. The swarm explores if only the
    worst particle's is large, exploits if only the best's is, converges if both are, and jumps out
    if neither is.

    Attributes:
        clusters: K.
        steps: The number of Lloyd's steps from K random particles.
    """

    clusters: int = 3
    steps: int = 5

    def requirements(self) -> Requirements:
        yield self.clusters >= 2, "clusters must be at least 2"

    def check(self, setting: Setting) -> None:
        need_particles(self, setting, self.clusters)

    def members(self, swarm: Swarm, ctx: Context) -> Array:
        """(K, N): which particles each cluster holds."""
        unit = ctx.box.unit(swarm.position)
        x = rescaled(unit - unit[:, :1])[0]

        def nearest(centres: Array) -> Array:
            squares = ((x - centres.T[:, :, None]) ** 2).sum(1)
            return squares.argmin(0) == jnp.arange(self.clusters)[:, None]

        def step(_: Array, centres: Array) -> Array:
            held = nearest(centres)
            sums, sizes = jnp.where(held, x[:, None], 0).sum(2), held.sum(1)
            return jnp.where(sizes > 0, sums / jnp.maximum(sizes, 1), centres)

        seeds = ranking.order(Score(ctx.rng.uniform((ctx.particles,))))[: self.clusters]
        return nearest(
            lax.fori_loop(0, self.steps, step, lanes.take(x, seeds), unroll=heuristics.unroll())
        )

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        held = self.members(swarm, ctx)
        large = (held & (held.sum(1, keepdims=True) * self.clusters >= ctx.particles)).any(0)
        best, worst = large[ranking.argbest(swarm.score)], large[ranking.argworst(swarm.score)]
        return jnp.where(
            best,
            jnp.where(worst, SwarmState.CONVERGENCE, SwarmState.EXPLOITATION),
            jnp.where(worst, SwarmState.EXPLORATION, SwarmState.JUMPING_OUT),
        )


class StateInertia(EvolutionaryInertia):
    """`EvolutionaryInertia` with F measured right after the move, before elitist learning."""

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        return super().prepare(swarm, ctx)


class StateLearning(ElitistLearning):
    """`ElitistLearning` whenever a `StateEstimator` says that the swarm is converging."""

    spread: Literal["swarm", "box"] = "box"

    def rounds(self, swarm: Swarm, ctx: Context) -> Any:
        return swarm.memory["evolutionary_state"] == SwarmState.CONVERGENCE
