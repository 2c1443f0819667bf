"""The step of a swarm with several objectives."""

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._base.pytree import nodes
from ..._model import Context, Proposal, Requirements, Swarm
from ...ranking import Score
from ..move import Move, Operator
from ..schedules import Coefficient, value_of
from ..topologies import Topology
from ..unpacking import call_and_unpack
from ..velocity import Rule
from .crowding import CrowdingTournament
from .leaders import ParetoTopology


class ParetoMove(Move):
    """`Move` for several objectives, where neither of two points may dominate the other.

    Attributes:
        mutation: Applied after the walls. It must keep the particles in the box.
        renewal: The chance that x replaces p when neither dominates the other.
    """

    mutation: Operator | None = None
    renewal: float = 0.0

    def requirements(self) -> Requirements:
        yield from super().requirements()
        yield (self.renewal >= 0) & (self.renewal <= 1), "renewal is a chance; pass 0 to 1"
        for topology in nodes(self.rule, Topology):
            yield (
                isinstance(topology, ParetoTopology),
                f"topology = {type(topology).__name__} needs one objective; leave it out, or pass "
                "a ParetoTopology such as parts.GridRoulette()",
            )

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        proposal = super().propose(swarm, ctx)
        if self.mutation is None:
            return proposal
        moved = swarm.replace(position=proposal.points, velocity=proposal.carry)
        position, velocity = call_and_unpack(self.mutation, "position, velocity", moved, swarm, ctx)
        return proposal.replace(points=position, carry=velocity)

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        swarm = super().accept(swarm, proposal, score, ctx)
        not_worse = ranking.usable(score) & ~ranking.better(swarm.personal_score, score)
        best, best_score = lanes.select(
            not_worse & ctx.rng.chance(self.renewal, (ctx.particles,)),
            (proposal.points, score),
            (swarm.personal_best, swarm.personal_score),
        )
        return swarm.replace(personal_best=best, personal_score=best_score)


class SpeedConstrained(Rule):
    """`v = chi (w v + c1 r1 (p - x) + c2 r2 (l - x))`, with four scalar draws for each particle.

    c1 and c2 are U(low, high), and phi is their sum. chi is 1 up to phi = 4, and beyond that
    `2 / (2 - phi - sqrt(phi^2 - 4 phi))`, which is negative (Nebro et al. 2009).
    """

    w: Coefficient = 0.1
    low: float = 1.5
    high: float = 2.5
    topology: Topology = CrowdingTournament()

    def requirements(self) -> Requirements:
        yield self.low <= self.high, "the range of c1 and c2 is reversed; swap its ends"

    def __call__(self, swarm: Swarm, ctx: Context) -> Array:
        c1, c2 = ctx.rng.between(self.low, self.high, (2, ctx.particles))
        r1, r2 = ctx.rng.uniform((2, ctx.particles))
        phi = c1 + c2
        chi = jnp.where(phi > 4, 2 / (2 - phi - jnp.sqrt(jnp.abs(phi * (phi - 4)))), 1)
        x = swarm.position
        pull = c1 * r1 * (swarm.personal_best - x)
        pull += c2 * r2 * (self.topology.leaders(swarm, ctx) - x)
        return chi * (value_of(self.w, swarm, ctx) * swarm.velocity + pull)
