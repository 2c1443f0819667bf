"""An archive for three or more objectives, where crowding distance says little."""

import jax.numpy as jnp
from jax import Array, lax

from ... import lanes, loops
from ..._model import Context
from .archive import Archive, normalised, ranks_among


class MarginArchive(Archive):
    """On overflow the members that are nearest to being dominated leave. It is our own design.

    A member's margin over a rival is the length of its advantages, each as a share of that
    objective's range. A small margin means that it is crowded or behind the front, and crowding
    distance sees only the first. While n must leave, each pass drops those of the n with the
    smallest margins whose closest rival has a larger one. The best in each objective leave last.
    """

    def prune(self, value: Array, members: Array, ctx: Context) -> Array:
        unit, index = normalised(value, members), jnp.arange(len(members))
        margins = jnp.where(index[:, None] == index, jnp.inf, 0)
        for row in unit:
            margins += jnp.where(row[:, None] > row, row[:, None] - row, 0) ** 2
        extreme = (jnp.where(members, unit, jnp.inf).argmin(1)[:, None] == index).any(0)

        def overflows(members: Array) -> Array:
            return loops.any_trial(members.sum() > self.size)

        def drop(members: Array) -> Array:
            against = jnp.where(members[:, None], margins, jnp.inf)
            least = against.min(0)
            rival = jnp.where(against == least, index[:, None], 0).max(0)
            rank = ranks_among(jnp.where(extreme, jnp.inf, least)[::-1], members[::-1])[::-1]
            leaving = (rank < lanes.take(rank, rival)) & (rank < members.sum() - self.size)
            return members & ~leaving

        return lax.while_loop(overflows, drop, ctx.carry(members))
