"""Comprehensive learning for a swarm that moves only now and then."""

from ... import loops
from ..._model.context import Context, Setting
from ..._model.swarm import Swarm
from ..learning.comprehensive import ComprehensiveLearning


class RestingLearning(ComprehensiveLearning):
    """`ComprehensiveLearning` that counts no failure in an iteration in which nothing moved."""

    def check(self, setting: Setting) -> None:
        """Any size will do: a lone particle is its own teacher, and other phases do the work."""

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return super().init(swarm.remember(rested_at=swarm.position), ctx)

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        learn = super().observe
        moved = (swarm.position != swarm.memory["rested_at"]).any()
        return loops.only_if(moved, lambda s: learn(s.remember(rested_at=s.position), ctx), swarm)
