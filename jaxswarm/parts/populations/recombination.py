"""A small success-history differential evolution, to run beside other phases."""

import jax.numpy as jnp

from ... import lanes, ranking
from ..._model import Context, Phase, Proposal, Swarm
from ...ranking import Score
from ..boundaries import Boundary, Reflect, bounded
from ..success_history import Slots, gains
from .differences import crossed, with_members

_SLOTS, _ELITE = 6, 1 / 8


class Recombination(Phase):
    """A generation of SHADE (Tanabe and Fukunaga 2013) on the personal bests, however few.

    A trial crosses x with `x + F (x_b - x) + F (x_a - x_c)`, where b is among the best eighth, and
    replaces it unless it is worse. F and CR are drawn around values that have succeeded. Unlike
    `CurrentToBest` it has no archive, draws F from a normal distribution, and does no work in an
    iteration in which it rests. It remembers its state as `coefficients`.
    """

    boundary: Boundary = Reflect()

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(coefficients=(Slots.of(0.5, _SLOTS), Slots.of(0.5, _SLOTS)))

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        x, size = swarm.personal_best, ctx.particles
        among = jnp.array([[_SLOTS], [max(int(_ELITE * size), 1)], [size], [size]])
        slot, place, a, c = ctx.rng.index(among, (4, size))
        means = lanes.take(jnp.stack([own.means for own in swarm.memory["coefficients"]]), slot)
        f, cr = lanes.clip(means + jnp.array([[0.2], [0.1]]) * ctx.rng.normal((2, size)), 0.01, 1)
        b = lanes.take(ranking.order(swarm.personal_score), place)
        towards, plus, minus = jnp.split(lanes.take(x, jnp.concatenate([b, a, c])), 3, 1)
        step = jnp.where(crossed(cr, ctx.shape, ctx.rng), f * (towards - x + plus - minus), 0)
        points, _, active = bounded(self.boundary, x + step, step, ctx)
        return Proposal(points, active, (f, cr))

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        parents = swarm.personal_best, swarm.personal_score
        gain, pairs = gains(parents[1], score), zip(swarm.memory["coefficients"], proposal.carry, strict=True)
        learnt = tuple(slots.learn(drawn, gain, 0) for slots, drawn in pairs)
        survives = proposal.active & ~ranking.better(parents[1], score)
        swarm = with_members(swarm, *lanes.select(survives, (proposal.points, score), parents))
        return swarm.remember(coefficients=learnt).elect(proposal.points, score)
