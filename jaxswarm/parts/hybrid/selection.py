"""Selection: good particles are copied over bad ones (Angeline 1998)."""

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._model import Context, Requirements, Setting, Swarm, need_particles
from ...ranking import Score
from ..move import Operator


class Selection(Operator):
    """After the evaluation, each particle takes a parent's x and v, and keeps its own p."""

    def parents(self, score: Score, ctx: Context) -> Array:
        """(N,): whom each particle copies, which may be itself."""
        raise NotImplementedError(f"{type(self).__name__} must define parents(score, ctx)")

    def __call__(self, moved: Swarm, before: Swarm, ctx: Context) -> tuple[Array, Array]:
        return moved.position, moved.velocity

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        particles = swarm.position, swarm.velocity, swarm.score
        position, velocity, score = lanes.take(particles, self.parents(swarm.score, ctx))
        return swarm.replace(position=position, velocity=velocity, score=score)


class TournamentSelection(Selection):
    """After a tournament, the j-th of the worse half copies the j-th of the better half.

    Particles are sorted by how many of their random rivals they beat, and then by value.
    """

    rivals: int = 10

    def requirements(self) -> Requirements:
        yield self.rivals >= 1, "rivals must be at least 1"

    def check(self, setting: Setting) -> None:
        need_particles(self, setting, 2)

    def parents(self, score: Score, ctx: Context) -> Array:
        rivals = lanes.take(score, ctx.rng.others(ctx.particles, (self.rivals,)))
        not_beaten = (~ranking.better(score, rivals)).sum(0)
        # A ranking compares violations first, which makes them the first key of a sort.
        tournament_score = Score(ranking.ranks(score).astype(float), not_beaten.astype(float))
        survivors = ctx.particles - ctx.particles // 2
        return lanes.take(
            ranking.order(tournament_score), ranking.ranks(tournament_score) % survivors
        )


class ProportionalSelection(Selection):
    """Each particle copies one drawn in proportion to how far its value is below the worst."""

    def parents(self, score: Score, ctx: Context) -> Array:
        values = ranking.magnitudes(score)
        margins = values.max() - values
        largest = margins.max()
        # With nothing to tell the values apart, all that have one are as likely.
        eligible = ranking.usable(score) | ~ranking.usable(score).any()
        weights = jnp.where(largest > 0, margins / jnp.where(largest > 0, largest, 1), eligible)
        wheel = weights.cumsum()
        spins = wheel[-1] * ctx.rng.uniform((ctx.particles,))
        return jnp.searchsorted(wheel[:-1], spins, "right", method="scan_unrolled")
