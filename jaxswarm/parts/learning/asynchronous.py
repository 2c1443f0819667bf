"""Updating the bests after each particle, as many papers' own code does."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import lanes
from ..._base.pytree import is_code, with_fields
from ..._model import Context, Phase, Proposal, Requirements, Setting, Swarm
from ...ranking import Score
from ..boundaries import bounded
from ..move import Move
from ..schedules import Schedule, value_of
from ..topologies import Star, Topology
from ..velocity import Canonical, Constricted, InertialSocial
from .informed import Hypersphere
from .sampling import BareBones

_BY_PARTICLE = "position", "velocity", "score", "personal_best", "personal_score"

# These rules read nothing of the other particles but a leader. A subclass might.
_LEADER_ONLY_RULES = Canonical, Constricted, InertialSocial, BareBones, Hypersphere


class Asynchronous(Phase):
    """A move made by one particle at a time, each seeing the bests that those before it found.

    The parts' `prepare` and `observe` still run once in an iteration. The standard step costs O(D)
    for each particle; a rule that may look at the whole swarm is worked out for all, each time.
    """

    move: Move

    def requirements(self) -> Requirements:
        kind = type(self.move)
        for hook in ("rounds", "propose", "accept"):
            holds = getattr(kind, hook) is getattr(Move, hook)
            yield holds, f"{kind.__name__} has its own `{hook}` for the whole swarm"
        for operator in self.move.operators:
            yield False, f"{type(operator).__name__} acts on the whole moved swarm at once"

    def cost(self, setting: Setting) -> float:
        return self.move.cost(setting)

    def rounds(self, swarm: Swarm, ctx: Context) -> int:
        return ctx.particles

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        return self.prepare(swarm, ctx)

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        # Nothing changes a particle before its turn. Reading it from this copy lets the compiler
        # write the swarm's arrays in place.
        return swarm.remember(before_turn={name: getattr(swarm, name) for name in _BY_PARTICLE})

    def _particle(self, swarm: Swarm, ctx: Context) -> Swarm:
        """This round's particle, as a swarm of one."""
        return swarm.replace(**_column(swarm.memory["before_turn"], ctx))

    def _fly(self, swarm: Swarm, ctx: Context) -> tuple[Array, Array]:
        rule: Any = self.move.rule
        if (
            type(self.move) is not Move
            or type(rule) not in _LEADER_ONLY_RULES
            or vars(rule).get("terms")
        ):
            return _column(self.move.fly(swarm, ctx), ctx)
        rule = with_fields(_with_coefficient_values(rule, swarm, ctx), topology=Star())
        move = with_fields(_with_coefficient_values(self.move, swarm, ctx), rule=rule)
        leader = _leader(self.move.rule.topology, swarm, ctx)  # type: ignore[attr-defined]
        alone = self._particle(swarm, ctx).replace(leader=leader[:, 0])
        return move.fly(alone, dataclasses.replace(ctx, particles=1))

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        position, velocity, inside = bounded(self.move.boundary, *self._fly(swarm, ctx), ctx)
        return Proposal(position, inside, carry=velocity)

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        one = self.move.accept(self._particle(swarm, ctx), proposal, score, ctx)

        def write(array: Array, column: Array) -> Array:
            column = column.astype(array.dtype)
            return lax.dynamic_update_slice_in_dim(
                array, column, ctx.round, -1, allow_negative_indices=False
            )

        return one.replace(
            **{n: jax.tree.map(write, getattr(swarm, n), getattr(one, n)) for n in _BY_PARTICLE}
        )


def _column(tree: Any, ctx: Context) -> Any:
    """This round's column of each array that has one for each particle, with its axis kept."""

    def column(array: Any) -> Any:
        if jnp.shape(array)[-1:] != (ctx.particles,):
            return array
        return lanes.widen(lanes.take(array, ctx.round))

    return jax.tree.map(column, tree)


def _with_coefficient_values(part: Any, swarm: Swarm, ctx: Context) -> Any:
    """The part with its own coefficients as they stand for this round's particle."""
    values = {
        name: _column(value_of(value, swarm, ctx), ctx)
        for name, value in vars(part).items()
        if isinstance(value, Schedule | Array | np.ndarray) or is_code(value)
    }
    return with_fields(part, **values)


def _leader(topology: Topology, swarm: Swarm, ctx: Context) -> Array:
    """(D, 1): whom this round's particle follows."""
    if type(topology).leaders is not Topology.leaders:
        return _column(topology.leaders(swarm, ctx), ctx)
    return lanes.take(
        swarm.personal_best, _column(topology.neighbours(swarm, ctx), ctx).best(swarm)
    )
