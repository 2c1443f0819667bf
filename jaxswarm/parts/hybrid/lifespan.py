"""A leader that ages and is challenged. The rule is our own, modelled on Chen et al. 2013."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from ... import lanes, loops, ranking
from ..._base.pytree import Node
from ..._model import Context, Phase, Proposal, Requirements, Setting, Swarm
from ...ranking import Score
from ..velocity import Canonical
from .mutation import redrawn


class Tenure(Node):
    """What `Challenge` remembers as `tenure`.

    Attributes:
        left: The leader's lifespan minus its age, in iterations.
        trial: The iterations that a challenger still has to prove itself in; 0 if there is none.
        personal_score: The scores of the personal bests before the last move.
        leader_score: The leader's score before the last move.
        saved: The position, velocity, score, leader and leader's score from before the trial.
    """

    left: Array
    trial: Array
    personal_score: Score
    leader_score: Score
    saved: tuple[Any, ...]


def _saved(swarm: Swarm) -> tuple[Any, ...]:
    return swarm.position, swarm.velocity, swarm.score, swarm.leader, swarm.leader_score


class Challenge(Phase):
    """Replace an aged leader with a mutant of it, for a trial period. Put it after a `Move`.

    An iteration ages the leader by 0 if the best point improved, by 1 if only a p or the leader
    did, and otherwise by 2. The challenger is the leader with one coordinate drawn anew, and each
    other with chance 1/D. It stays if any p improves during its trial. Otherwise the swarm and its
    leader are put back, with 1 left of its life.

    Attributes:
        lifespan: The lifespan of a new leader, in iterations.
        trial: The most iterations that a trial lasts.
    """

    lifespan: float = 60
    trial: int = 2

    def requirements(self) -> Requirements:
        yield self.lifespan > 0, "lifespan must be above 0"
        yield self.trial >= 1, "trial must be at least 1"

    def cost(self, setting: Setting) -> float:
        return 0

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        left, scores = jnp.asarray(self.lifespan, float), (swarm.personal_score, swarm.leader_score)
        return swarm.remember(tenure=Tenure(left, jnp.int32(0), *scores, _saved(swarm)))

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        tenure = swarm.memory["tenure"]
        helped = ranking.better(swarm.personal_score, tenure.personal_score).any()
        advanced = ranking.better(swarm.leader_score, tenure.leader_score)
        aged = jnp.where(ctx.improved, 0, jnp.where(helped | advanced, 1, 2))
        on_trial = jnp.where(helped, self.lifespan, 1)
        swarm = swarm.remember(
            tenure=tenure.replace(
                left=jnp.where(tenure.trial > 0, on_trial, tenure.left - aged),
                trial=jnp.where(helped, 0, jnp.maximum(tenure.trial - 1, 0)),
            )
        )
        return loops.only_if((tenure.trial == 1) & ~helped, _restored, swarm)

    def rounds(self, swarm: Swarm, ctx: Context) -> Any:
        return swarm.memory["tenure"].left <= 0

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        return Proposal(redrawn(swarm.leader[:, None], True, 1 / ctx.dim, ctx)[0])

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        tenure = swarm.memory["tenure"].replace(trial=self.trial, saved=_saved(swarm))
        leader, leader_score = lanes.take((proposal.points, score), 0)
        return swarm.remember(tenure=tenure).replace(leader=leader, leader_score=leader_score)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        scores = {"personal_score": swarm.personal_score, "leader_score": swarm.leader_score}
        return swarm.remember(tenure=swarm.memory["tenure"].replace(**scores))


def _restored(swarm: Swarm) -> Swarm:
    """The swarm from before the trial, though a challenger that beats the old leader stays."""
    position, velocity, score, leader, leader_score = swarm.memory["tenure"].saved
    before = swarm.replace(
        position=position, velocity=velocity, score=score, leader=leader, leader_score=leader_score
    )
    return before.elect(*lanes.widen((swarm.leader, swarm.leader_score)))


class Delegated(Canonical):
    """`Canonical` for a leader that need not be a personal best, such as a challenger.

    In any topology, those who would follow the best particle follow the swarm's leader.
    """

    def pulls(self, swarm: Swarm, ctx: Context, w: Array) -> tuple[Array, Array]:
        shown = swarm.replace(
            personal_best=lanes.put(swarm.personal_best, swarm.owner(), swarm.leader)
        )
        x = swarm.position
        return swarm.personal_best - x, self.topology.leaders(shown, ctx) - x
