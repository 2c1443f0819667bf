"""A phase whose share of the iterations follows its success (our own design)."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._base.pytree import Node, added
from ..._model import Context, Part, Phase, Proposal, Requirements, Setting, Swarm
from ...ranking import Score

_FADE = 0.2  # An iteration's weight in the rate of the other phases.
_MOST_ROUNDS = 2  # In one iteration.
_MOST_CREDIT = 100  # In evaluations for each coordinate.


class Account(Node):
    """The memory of an `Occasional`.

    Attributes:
        credit: The rounds that the phase may still make.
        rate: The fading mean of what the other phases gain in an iteration.
        seen: The best score when it was last looked at.
    """

    credit: Array
    rate: Array
    seen: Score


def gain(before: Score, after: Score) -> Array:
    """How much better `after` is: in violation until a point is feasible, and then in value."""
    amount = before.value - after.value
    if before.violation is not None and after.violation is not None:
        amount = jnp.where(ranking.feasible(before), amount, before.violation - after.violation)
    return jnp.where(jnp.isfinite(amount) & (amount > 0), amount, 0)


class Occasional(Phase):
    """Run a one-round phase in a share of the iterations, and more often while it improves.

    When the phase improves the best point, it earns a round for every two iterations that the other
    phases have lately needed to gain as much.

    Attributes:
        phase: The phase.
        share: The rounds that it is given in each iteration.
        name: What its `Account` is remembered as.
        least_gain: A part that is called with the swarm and the context. The other phases count
            as gaining at least that much in an iteration, so the phase earns little by trifles
            while they work away from the best point.
    """

    phase: Phase
    share: float
    name: str
    least_gain: Callable[[Swarm, Context], Array] | None = added(default=None)

    def requirements(self) -> Requirements:
        within = (self.share >= 0) & (self.share <= 1)
        yield within, f"the share of {self.name!r} is {self.share}; pass 0 to 1"
        least = self.least_gain
        usable = least is None or (isinstance(least, Part) and callable(least))
        yield usable, f"least_gain = {least!r} is not a part that can be called; pass a Schedule"

    def cost(self, setting: Setting) -> float:
        return 0

    def _keep(self, swarm: Swarm, **changes: Any) -> Swarm:
        return swarm.remember(**{self.name: swarm.memory[self.name].replace(**changes)})

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        zero = jnp.zeros(())
        return swarm.remember(**{self.name: Account(zero, zero, ctx.kept.score)})

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        account = swarm.memory[self.name]
        rate = account.rate + _FADE * (gain(account.seen, ctx.kept.score) - account.rate)
        return self._keep(swarm, credit=account.credit + self.share, rate=rate, seen=ctx.kept.score)

    def rounds(self, swarm: Swarm, ctx: Context) -> Any:
        return jnp.where(swarm.memory[self.name].credit >= 1, _MOST_ROUNDS, 0)

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        return self.phase.propose(swarm, ctx)

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        account = swarm.memory[self.name]
        most = max(_MOST_CREDIT * ctx.dim / proposal.points.shape[1], _MOST_ROUNDS)
        rate = account.rate
        if self.least_gain is not None:
            rate = jnp.maximum(rate, self.least_gain(swarm, ctx))
        earned = lanes.clip(gain(account.seen, ctx.kept.score) / (2 * rate), 0, most)
        credit = jnp.minimum(account.credit - 1 + earned, most)
        swarm = self.phase.accept(swarm, proposal, score, ctx)
        return self._keep(swarm, credit=credit, seen=ctx.kept.score)
