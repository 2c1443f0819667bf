"""Cooperation: a swarm for each group of coordinates (van den Bergh and Engelbrecht 2004)."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import lanes, ranking
from ..._model import Context, Phase, Proposal, Requirements, Setting, Swarm, need_particles
from ...ranking import Score
from ..move import Move


def group_of(dim: int, groups: int) -> np.ndarray:
    """(D,): each coordinate's group. Groups are contiguous, and the first D mod K one longer."""
    return np.repeat(np.arange(groups), dim // groups + (np.arange(groups) < dim % groups))


@dataclasses.dataclass(frozen=True)
class _Rows:
    """One group's rows of (D, ...) arrays, through a window as long as the longest group.

    The spare row of a shorter group reads as a coordinate fixed at 0, and is not written back.
    """

    first: Array
    inside: Array

    @classmethod
    def of(cls, group: Array, dim: int, groups: int) -> "_Rows":
        short, longer = divmod(dim, groups)
        window = short + (longer > 0)
        begin = group * short + jnp.minimum(group, longer)
        first = jnp.minimum(begin, dim - window)
        offset = first + jnp.arange(window) - begin
        return cls(first, (offset >= 0) & (offset < short + (group < longer)))

    def _blend(self, rows: Any, array: Array) -> Array:
        return jnp.where(jnp.expand_dims(self.inside, range(1, array.ndim)), rows, array)

    def _window(self, array: Array) -> Array:
        return lax.dynamic_slice_in_dim(array, self.first, len(self.inside))

    def read(self, array: Array) -> Array:
        window = self._window(array)
        return self._blend(window, jnp.zeros_like(window))

    def write(self, array: Array, rows: Array) -> Array:
        window = self._blend(rows, self._window(array))
        return lax.dynamic_update_slice_in_dim(array, window, self.first, 0)


class Cooperation(Phase):
    """Cooperative PSO: a swarm for each group of coordinates, evaluated and moved in turn.

    The context vector b is the swarm's leader, and a particle is scored as b with the group's
    coordinates replaced by its own. The groups lie one above another in the swarm's arrays, whose
    `score` and `personal_score` are those of the latest group. Every group's personal scores are
    remembered as `group_scores`, with the groups' axis first.

    Attributes:
        move: The step of one group.
        groups: K, cut to D if it is larger; None gives each coordinate its own swarm.
    """

    move: Move
    groups: int | None = None

    def requirements(self) -> Requirements:
        yield self.groups != 0, "groups = 0; pass at least 1, or None for one for each coordinate"

    def count(self, setting: Setting) -> int:
        """K."""
        return min(self.groups or setting.dim, setting.dim)

    def cost(self, setting: Setting) -> float:
        return self.count(setting) * self.move.cost(setting)

    def rounds(self, swarm: Swarm, ctx: Context) -> int:
        return self.count(ctx)

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        stacked = jax.tree.map(
            lambda a: jnp.broadcast_to(a, (self.count(ctx), *a.shape)), swarm.score
        )
        return swarm.remember(group_scores=ranking.unevaluated(stacked))

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        own = group_of(ctx.dim, self.count(ctx))[:, None] == ctx.round
        points = jnp.where(own, swarm.position, swarm.leader[:, None])
        return Proposal(points, ctx.box.contains(points) if self.move.boundary.skips else None)

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        rows, stored = _Rows.of(ctx.round, ctx.dim, self.count(ctx)), swarm.memory["group_scores"]
        group = swarm.replace(
            **{name: rows.read(getattr(swarm, name)) for name in _BY_COORDINATE},
            personal_score=jax.tree.map(lambda a: a[ctx.round], stored),
        )
        group = group.settle(group.position, score)
        box = jax.tree.map(rows.read, ctx.box)
        step = self.move.propose(group, dataclasses.replace(ctx, dim=len(box.low), box=box))
        group = group.replace(position=step.points, velocity=step.carry)
        stored = jax.tree.map(
            lambda a, row: lax.dynamic_update_index_in_dim(a, row, ctx.round, 0),
            stored,
            group.personal_score,
        )
        whole = {n: rows.write(getattr(swarm, n), getattr(group, n)) for n in _BY_COORDINATE}
        return group.replace(**whole).remember(group_scores=stored)


_BY_COORDINATE = "position", "velocity", "personal_best", "leader"


class Exchange(Phase):
    """A swarm over all coordinates, which trades bests with the `Cooperation` before it.

    After its move, the context vector replaces one of its particles. After its evaluation, its
    leader replaces one particle in each group. Those replaced are random, and never a swarm's
    best. It begins at the start's points, and is remembered as `whole`.
    """

    move: Move

    def check(self, setting: Setting) -> None:
        need_particles(self, setting, 2)

    def cost(self, setting: Setting) -> float:
        return self.move.cost(setting)

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return swarm.remember(whole=self.move.init(swarm, ctx).replace(memory={}))

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        whole = swarm.memory["whole"]
        step = self.move.propose(whole.replace(memory=swarm.memory), ctx)
        slot = _random_other(whole.owner(), ctx)
        active = None if step.active is None else lanes.put(step.active, slot, True)
        return step.replace(points=lanes.put(step.points, slot, swarm.leader), active=active)

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        whole = self.move.accept(swarm.memory["whole"], proposal, score, ctx)
        owners = jax.vmap(ranking.argbest)(swarm.memory["group_scores"])
        slots = _random_other(owners, ctx)[group_of(ctx.dim, len(owners))]
        replaced = slots[:, None] == jnp.arange(ctx.particles)
        position = jnp.where(replaced, whole.leader[:, None], swarm.position)
        return swarm.replace(position=position).remember(whole=whole)


def _random_other(index: Array, ctx: Context) -> Array:
    """For each index, that of a random other particle."""
    return (index + 1 + ctx.rng.index(ctx.particles - 1, index.shape)) % ctx.particles
