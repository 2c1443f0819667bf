"""Crossover and mutation under annealing acceptance. The rule is our own."""

import jax.numpy as jnp
from jax import Array

from ... import lanes, ranking
from ..._model import Context, Phase, Proposal, Requirements, Setting, Swarm
from ...ranking import Score
from ..geometry import standard_deviation
from ..schedules import Coefficient, Geometric, value_of
from .breeding import crossover
from .mutation import one_coordinate


class Annealing(Phase):
    """Particles get a candidate y, which replaces x with chance `exp((f(x) - f(y)) / T)`.

    Only the candidates that differ from x are evaluated, and each is offered to p and g.

    Attributes:
        crossover: The chance that a random pair's candidates are its children.
        mutation: The chance that a candidate gets `y_d += sigma range_d z` in one coordinate.
        temperature: T, in standard deviations of the values at the start.
    """

    crossover: float = 0.1
    mutation: float = 0.3
    sigma: Coefficient = 0.1
    temperature: Coefficient = Geometric(1e-2, 1e-8)

    def requirements(self) -> Requirements:
        yield (self.crossover >= 0) & (self.crossover <= 1), "crossover must be from 0 to 1"
        yield (self.mutation >= 0) & (self.mutation <= 1), "mutation must be from 0 to 1"
        if not callable(self.temperature):
            yield self.temperature >= 0, "temperature must be 0 or more"

    def cost(self, setting: Setting) -> float:
        return 0

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        spread = standard_deviation(ranking.magnitudes(swarm.score))[0]
        return swarm.remember(value_spread=jnp.where(spread > 0, spread, 1))

    def mates(self, ctx: Context) -> Array:
        """(N,): a random pairing. A pair that does not cross, or an odd one out, is left single."""
        size, sort_keys = ctx.particles, Score(ctx.rng.uniform((ctx.particles,)))
        place = ranking.ranks(sort_keys)
        crosses = lanes.take(ctx.rng.chance(self.crossover, (size,)), place // 2)
        partner = jnp.minimum(place ^ 1, size - 1)
        return lanes.take(ranking.order(sort_keys), jnp.where(crosses, partner, place))

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        box, size, mates = ctx.box, ctx.particles, self.mates(ctx)
        points, velocity = crossover(swarm, mates, ctx)
        mutates = ctx.rng.chance(self.mutation, (size,))
        jump = value_of(self.sigma, swarm, ctx) * ctx.rng.normal((size,)) * box.width
        points += jnp.where(mutates & one_coordinate(ctx, size), jump, 0)
        changed = mutates | (mates != jnp.arange(size))
        return Proposal(lanes.clip(points, box.low, box.high), changed, velocity)

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        new, old = ranking.magnitudes(lanes.join(score, swarm.score)).reshape(2, -1)
        temperature = value_of(self.temperature, swarm, ctx) * swarm.memory["value_spread"]
        allowed = -temperature * jnp.log1p(-ctx.rng.uniform((ctx.particles,)))
        position, velocity, now = lanes.select(
            ranking.usable(score) & (new - old <= allowed),
            (proposal.points, proposal.carry, score),
            (swarm.position, swarm.velocity, swarm.score),
        )
        swarm = swarm.replace(position=position, velocity=velocity, score=now)
        return swarm.improve(proposal.points, score)
