"""Keeping a swarm feasible: a start among feasible points, and a way back for those that leave."""

import dataclasses
from typing import Any

import jax.numpy as jnp
from jax import Array

from .. import lanes, ranking
from .._base.pytree import nodes
from .._model import (
    Algorithm,
    Context,
    Encoding,
    Phase,
    Proposal,
    Requirements,
    Setting,
    Start,
    Swarm,
)
from ..ranking import Score
from .initialisation import UniformStart
from .move import Move


class FeasibleStart(Start):
    """Draw `draws` points for each particle, and begin at the first N that are feasible.

    If there are too few, those that violate the constraints least fill the swarm. Every point
    drawn counts as an evaluation.

    Attributes:
        source: What draws the points.
    """

    draws: int = 20
    source: Start = UniformStart()

    def requirements(self) -> Requirements:
        yield self.draws >= 1, "draws must be at least 1"

    def cost(self, setting: Setting) -> int:
        size = setting.particles * self.draws
        return self.source.cost(dataclasses.replace(setting, particles=size))

    def points(self, ctx: Context) -> Array:
        return self.source.points(dataclasses.replace(ctx, particles=ctx.particles * self.draws))

    def choose(self, points: Array, score: Score, ctx: Context) -> tuple[Array, Score]:
        order = ranking.order(Score(jnp.where(ranking.usable(score), 0, jnp.inf), score.violation))
        return lanes.take((points, score), order[: ctx.particles])


class Repair(Phase):
    """Move an infeasible particle half way to its feasible personal best, until it is feasible.

    Each halving is an evaluation. After `steps` of them the particle goes back to its best.
    Velocities are kept, and a particle that has never been feasible is left to the ranking.
    """

    steps: int = 10

    def cost(self, setting: Setting) -> float:
        return 0

    def rounds(self, swarm: Swarm, ctx: Context) -> Any:
        return 0 if swarm.score.violation is None else _needs_repair(swarm).any() * self.steps

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        middle = (swarm.position + swarm.personal_best) / 2
        return Proposal(lanes.clip(middle, ctx.box.low, ctx.box.high), _needs_repair(swarm))

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        moved = _moved(swarm, proposal.active, proposal.points, score)
        return moved.improve(proposal.points, score)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        return _moved(swarm, _needs_repair(swarm), swarm.personal_best, swarm.personal_score)


def _needs_repair(swarm: Swarm) -> Array:
    return ~ranking.feasible(swarm.score) & ranking.feasible(swarm.personal_score)


def _moved(swarm: Swarm, mask: Array, points: Array, score: Score) -> Swarm:
    position, score = lanes.select(mask, (points, score), (swarm.position, swarm.score))
    return swarm.replace(position=position, score=score)


def repaired(algorithm: Algorithm, steps: int = 10) -> Algorithm:
    """The algorithm with a `Repair` after its last move, or at the end if it has no `Move`."""
    if not isinstance(algorithm, Algorithm):
        raise TypeError(f"algorithm = {algorithm!r} is not an Algorithm; pass, say, variants.pso()")
    if type(algorithm.encoding) is not Encoding:
        raise ValueError(
            f"{algorithm.name} has positions of its own kind, with no point half way between two; "
            "repair a continuous variant such as 'pso'"
        )
    phases = algorithm.phases
    moves = [i + 1 for i, phase in enumerate(phases) if any(nodes(phase, Move))]
    after = max(moves, default=len(phases))
    return algorithm.replace(phases=(*phases[:after], Repair(steps), *phases[after:]))
