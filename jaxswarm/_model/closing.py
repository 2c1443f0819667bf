"""The contract for a last phase that decides what a noisy search returns."""

from jax import Array

from .algorithm import Algorithm, Phase
from .context import Context, Setting
from .swarm import Kept, Swarm

PREFIX = "noise."
"""Entries of the memory whose names begin so are left out of a result's state."""


class Closing(Phase):
    """A phase that runs when the trial would stop, or seems to have reached its target.

    With it, the run keeps what the phase says and not the best sample, and a target is reached only
    by a point that has a standard error.
    """

    def cost(self, setting: Setting) -> float:
        return 0

    def reserve(self, setting: Setting) -> int:
        """The evaluations that the other phases must leave."""
        raise NotImplementedError

    def review(self, swarm: Swarm) -> tuple[Swarm, Kept, Array]:
        """In each iteration: the swarm, the point to keep for now, and whether that is progress."""
        raise NotImplementedError

    def plan(self, swarm: Swarm, ends: Array, meets_target: Array, ctx: Context) -> Swarm:
        """The swarm, set for as many rounds as are due."""
        raise NotImplementedError

    def verdict(self, swarm: Swarm, kept: Kept) -> Kept:
        """What to keep after a round."""
        raise NotImplementedError

    def hurried(self, swarm: Swarm, flag: bool = True) -> Swarm:
        """The swarm, or a batch of them, set to close in every iteration, or no longer."""
        raise NotImplementedError


def closing_of(algorithm: Algorithm) -> Closing | None:
    """The algorithm's closing phase, if it has one."""
    last = algorithm.phases[-1]
    return last if isinstance(last, Closing) else None
