"""The step of a discrete swarm."""

from typing import Any

from jax import Array

from ... import lanes, ranking
from ..._model import Context, Part, Phase, Proposal, Swarm
from ...ranking import Score
from ..unpacking import call_and_unpack


class JumpRule(Part):
    """The position update of a discrete swarm."""

    def __call__(self, swarm: Swarm, ctx: Context) -> tuple[Array, Any]:
        """The new (D, N) positions, and the new velocity."""
        raise NotImplementedError(f"{type(self).__name__} must define __call__(swarm, ctx)")


class LocalSearch(Part):
    """An improvement of points before they are evaluated, from the data in `ctx.space`.

    It never calls the objective, so its work is not in the count of evaluations.
    """

    def __call__(self, points: Array, swarm: Swarm, ctx: Context) -> tuple[Array, dict[str, Any]]:
        """Better (D, N) points, and any entries to set in the swarm's memory."""
        raise NotImplementedError(f"{type(self).__name__} must define __call__(points, swarm, ctx)")


class Jump(Phase):
    """Move by a discrete rule, search locally, evaluate, and update the bests.

    Attributes:
        rule: The move.
        local_search: Applied to each new position, or None.
        greedy: A particle stays where it was if the new point is worse.
    """

    rule: JumpRule
    local_search: LocalSearch | None = None
    greedy: bool = False

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        points, velocity = call_and_unpack(self.rule, "position, velocity", swarm, ctx)
        memory: dict[str, Any] = {}
        if self.local_search is not None:
            points, memory = call_and_unpack(
                self.local_search, "points, entries", points, swarm, ctx
            )
        return Proposal(points, carry=(velocity, memory))

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        velocity, memory = proposal.carry
        moved = proposal.points, score
        if self.greedy:
            worse = ranking.better(swarm.score, score)
            moved = lanes.select(worse, (swarm.position, swarm.score), moved)
        return swarm.replace(velocity=velocity).remember(**memory).settle(*moved)
