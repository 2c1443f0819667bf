"""The adaptive grid of Coello Coello, Pulido and Lechuga (2004): who leaves, and who leads."""

import jax.numpy as jnp
from jax import Array

from ..._model import Context, Requirements
from .archive import Archive, normalised, ranks_among
from .crowding import crowding_distances
from .leaders import ArchiveLeaders


def _same_cell(value: Array, members: Array, divisions: int) -> Array:
    """(T, T): whether i is a member in the cell of j, on a grid over the members' range."""
    together = members[:, None]
    for cell in jnp.minimum(jnp.floor(normalised(value, members) * divisions), divisions - 1):
        together &= cell[:, None] == cell
    return together


def _check_divisions(divisions: int) -> Requirements:
    yield divisions >= 1, f"divisions = {divisions} makes no grid; pass 1 or more"


class GridArchive(Archive):
    """On overflow a random member of the fullest cell leaves, until the rest fit.

    Between equally full cells, the smaller crowding distance leaves. That rule is our own. With
    three objectives most cells hold one member, and a random choice lets the front drift to a spot.

    Attributes:
        divisions: The number of equal parts that each objective's range is cut into.
    """

    divisions: int = 30

    def requirements(self) -> Requirements:
        yield from super().requirements()
        yield from _check_divisions(self.divisions)

    def prune(self, value: Array, members: Array, ctx: Context) -> Array:
        # Queue each cell at random. The k-th of a queue leaves when the fullest cells hold k.
        sort_key = ctx.rng.uniform(members.shape)
        ahead = (_same_cell(value, members, self.divisions) & (sort_key[:, None] < sort_key)).sum(0)
        crowded = ranks_among(-crowding_distances(value, members), members) / len(members)
        return members & (ranks_among(ahead + crowded, members) < self.size)


class GridRoulette(ArchiveLeaders):
    """Each particle follows a member of a grid cell, drawn with weight 1 / the cell's count.

    Attributes:
        divisions: The number of equal parts that each objective's range is cut into.
    """

    divisions: int = 30

    def requirements(self) -> Requirements:
        yield from _check_divisions(self.divisions)

    def choose(self, value: Array, members: Array, ctx: Context) -> Array:
        crowd = _same_cell(value, members, self.divisions).sum(0).astype(float)
        wheel = jnp.cumsum(jnp.where(members, 1 / crowd**2, 0))
        spin = ctx.rng.uniform((ctx.particles,)) * wheel[-1]
        return jnp.minimum((wheel[:, None] <= spin).sum(0), jnp.maximum(members.sum() - 1, 0))
