"""Whom a particle follows when no single point is the best."""

import jax.numpy as jnp
from jax import Array, lax

from ... import lanes, ranking
from ..._model import Context, Requirements, Setting, Swarm, need_particles
from ...ranking import Score
from ..geometry import norm
from ..topologies import Topology
from .archive import finite


class ParetoTopology(Topology):
    """A topology that works with several objectives."""


class ArchiveLeaders(ParetoTopology):
    """Each particle follows a member of the archive.

    While there is none, it follows the personal best of least violation if its own has more, and
    otherwise a random point.
    """

    def choose(self, value: Array, members: Array, ctx: Context) -> Array:
        """(N,): a slot for each particle. `value` is (M, A), and the members come first."""
        raise NotImplementedError(f"{type(self).__name__} must define choose(value, members, ctx)")

    def leaders(self, swarm: Swarm, ctx: Context) -> Array:
        kept = ctx.kept
        if kept.filled is None:
            raise ValueError(f"{type(self).__name__} needs an archive; use a variant like 'smpso'")
        chosen = lanes.take(kept.position, self.choose(kept.score.value, kept.filled, ctx))
        anywhere = ctx.rng.between(ctx.box.low, ctx.box.high, ctx.shape)
        if (violation := swarm.personal_score.violation) is not None:
            nearest = lanes.take(swarm.personal_best, ranking.argbest(Score(violation)))
            anywhere = jnp.where(violation > violation.min(), nearest[:, None], anywhere)
        return jnp.where(kept.filled[0], chosen, anywhere)


class DynamicNeighbourhood(ParetoTopology):
    """Neighbours are near in all objectives but the last, and the last picks the leader among them.

    Nearness is that of the particles' present values. The leader is the personal best that ranks
    first in the last objective, of the neighbours' and the particle's own (Hu and Eberhart 2002).

    Attributes:
        k: The number of neighbours.
    """

    k: int = 2

    def requirements(self) -> Requirements:
        yield self.k >= 1, f"neighbours = {self.k}; pass 1 or more"

    def check(self, setting: Setting) -> None:
        need_particles(self, setting, self.k + 1)

    def leaders(self, swarm: Swarm, ctx: Context) -> Array:
        if not swarm.score.several:
            raise ValueError("DynamicNeighbourhood needs several objectives; use another topology")
        values = finite(swarm.score.value[:-1])
        apart = norm(values[:, :, None] - values[:, None])
        nearness = jnp.where(jnp.eye(ctx.particles, dtype=bool), jnp.inf, -apart)
        neighbours = lax.top_k(nearness, self.k + 1)[1].T
        best = swarm.personal_score
        last = Score(jnp.where(ranking.usable(best), best.value[-1], jnp.inf), best.violation)
        row = ranking.argbest(lanes.take(last, neighbours), axis=0)
        return lanes.take(swarm.personal_best, jnp.take_along_axis(neighbours, row[None], 0)[0])
