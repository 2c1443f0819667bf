"""Crowding distance (Deb et al. 2002): who leaves a full archive, and who leads."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from ... import lanes, loops
from ..._model import Context
from .archive import Archive, indices_by_rank, normalised, ranks_among
from .leaders import ArchiveLeaders


def _links(value: Array, members: Array) -> Array:
    """(2, M, T): the member before and the member after in each objective. An end has itself."""

    def line(row: Array) -> Array:
        place, size = ranks_among(row, members), len(row)
        beside = place + jnp.array([[-1], [1]])
        exists = members & (beside >= 0) & (beside < members.sum())
        return jnp.where(exists, lanes.take(indices_by_rank(place, size), beside), jnp.arange(size))

    return jax.vmap(line, out_axes=1)(value)


def _follow(rows: Array, links: Array) -> Array:
    """Each row's entries at that row's links."""
    return jnp.take_along_axis(jnp.broadcast_to(rows, links.shape), links, -1, mode="clip")


def _distances(unit: Array, links: Array) -> Array:
    before, after = _follow(unit, links)
    at_end = (links == jnp.arange(unit.shape[1])).any(0) & (unit.max(1, keepdims=True) > 0)
    return jnp.where(at_end, jnp.inf, after - before).sum(0)


def crowding_distances(value: Array, members: Array) -> Array:
    """(T,): for each member, the gaps between its neighbours, summed over the (M, T) values.

    A gap is a share of the objective's range, infinite at its ends, and 0 if it is constant.
    """
    return _distances(normalised(value, members), _links(value, members))


class CrowdingArchive(Archive):
    """On overflow the most crowded member leaves, and the distances are then worked out anew.

    The result is that of dropping one at a time, but it takes only a few passes. A drop can only
    raise distances, and only those of its neighbours. So a member that is more crowded than all its
    neighbours keeps its distance until its turn, and that turn is sure to come if it is among the
    n most crowded while n must still leave. Each pass drops all such members. Of equally crowded
    members the newest leaves first.
    """

    def prune(self, value: Array, members: Array, ctx: Context) -> Array:
        unit = normalised(value, members)

        def overflows(carry: tuple[Array, Array]) -> Array:
            return loops.any_trial(carry[0].sum() > self.size)

        def drop(carry: tuple[Array, Array]) -> tuple[Array, Array]:
            members, links = carry
            rank = ranks_among(_distances(unit, links)[::-1], members[::-1])[::-1]
            first_nearby = (rank <= lanes.take(rank, links)).all((0, 1))
            leaving = first_nearby & (rank < members.sum() - self.size)
            # No two neighbours leave together, so a link skips at most one member.
            beyond = _follow(links, links)
            beyond = jnp.where(beyond == links, jnp.arange(len(members)), beyond)
            return members & ~leaving, jnp.where(lanes.take(leaving, links), beyond, links)

        return lax.while_loop(overflows, drop, ctx.carry((members, _links(value, members))))[0]


class CrowdingTournament(ArchiveLeaders):
    """Each particle follows the less crowded of two different random members of the archive."""

    def choose(self, value: Array, members: Array, ctx: Context) -> Array:
        count, shape = jnp.maximum(members.sum(dtype=jnp.int32), 1), (ctx.particles,)
        first = ctx.rng.index(count, shape)
        second = (first + 1 + ctx.rng.index(jnp.maximum(count - 1, 1), shape)) % count
        distances = crowding_distances(value, members)
        return jnp.where(
            lanes.take(distances, first) >= lanes.take(distances, second), first, second
        )
