"""A trial's transitions between evaluations.

The engine strings them together around a compiled objective, and ask/tell around the user's own
code. Neither holds any other logic, so the two cannot drift apart.
"""

import copy
import dataclasses
import enum
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .. import lanes, loops, ranking, spaces
from .._backend.draws import GENERATORS
from .._base import checks
from .._base.pytree import nodes
from .._base.random import Generator
from .._model import (
    Config,
    Context,
    History,
    Part,
    Proposal,
    Result,
    State,
    Status,
    Swarm,
    history,
    ownership,
    reduction,
)
from .._model.closing import PREFIX, closing_of
from .._model.config import with_phases
from .._model.conversions import as_array, repaired
from .._model.meters import Evaluated, Meter
from .._model.swarm import Kept
from ..ranking import Score
from . import shrinking

START = -1
"""The index that stands for the start among the phases."""

_ZERO = np.int32(0)
_IDLEST = 4  # Iterations for each evaluation, beyond which a swarm will not spend its budget.
_MOST_COUNTED = checks.LARGEST_COUNT // (2 * _IDLEST)


class _Hook(enum.IntEnum):
    """Each call gets its own random numbers. The values are part of what a seed means."""

    PROPOSE = 0
    ACCEPT = 1
    PREPARE = 2
    OBSERVE = 3
    ROUNDS = 4
    NOISE = 5
    KEEP = 6
    INIT = 7


class Transitions:
    """The transitions of one config. Every method is pure and can be traced.

    Attributes:
        history_from: The iteration of the history's first row, a multiple of `every`.
        pending: Under ask and tell, the points whose values are still to come.
    """

    history_from: Any = 0
    pending: tuple[Array, Array] | None = None

    def __init__(self, config: Config) -> None:
        self.config: Config = jax.tree.map(as_array, with_phases(config))
        self.algorithm = self.config.algorithm
        self._setting = self.config.setting
        self._box = spaces.box_of(self.config.problem.space)
        self._owners_known = False
        self._block = self.config.particles
        if self.algorithm.reduction is not None:
            self._block = reduction.block_size(self.algorithm.reduction, self.config.particles)
        record = self.config.record
        self._meters = {s.name: s.function for s in record if isinstance(s.function, Meter)}
        self._closing = closing_of(self.algorithm)
        self._reserve = self._closing.reserve(self._setting) if self._closing else 0

    def _context(self, state: State, phase: int, hook: _Hook, round: Any = _ZERO) -> Context:
        if not self._owners_known and state.swarm and ownership.is_divided(state.swarm):
            self._find_owners(state)
        # The place and the round share a number: places differ in high bits that no round reaches.
        place = int(f"{(phase + 1) * len(_Hook) + hook:032b}"[::-1], 2)
        path = state.iterations, round.astype(np.uint32) ^ np.uint32(place)
        return Context(
            **vars(self._setting),
            rng=GENERATORS[self.config.generator](state.seed, path),
            box=self._box,
            iteration=state.iterations,
            round=round,
            evaluations=state.evaluations,
            improved_at=state.improved_at,
            kept=state.kept,
            _pending=self.pending,
            _living=state.swarm.living if state.swarm else None,
            _block=self._block,
        )

    def _closes(self, phase: int) -> bool:
        return self._closing is not None and phase == len(self.algorithm.phases) - 1

    def _budget(self, phase: int | None) -> int | None:
        """The evaluations that a trial may have used by the end of a phase."""
        budget = self.config.evaluations
        return (
            budget
            if budget is None or phase is None or self._closes(phase)
            else budget - self._reserve
        )

    def decode(self, position: Array) -> Any:
        """The point that one (D,) position stands for."""
        return self.algorithm.encoding.decode(self.config.problem.space, position)

    def repaired(self, x: Any) -> Any:
        """The point that is evaluated for a decoded one."""
        problem = self.config.problem
        return x if problem.repair is None else repaired(problem.repair, x, *problem.args)

    def point(self, position: Array) -> Any:
        """The point that is evaluated for one (D,) position."""
        return self.repaired(self.decode(position))

    def noise_key(self, state: State, phase: int, round: Any = _ZERO) -> Array:
        """The key that a noisy objective's keys are split from in one round."""
        return self._context(state, phase, _Hook.NOISE, round).rng.key()

    def generator(self, state: State, phase: int, round: Any) -> Generator:
        """The random numbers for proposing in one round."""
        return self._context(state, phase, _Hook.PROPOSE, round).rng

    def iteration(self, state: State, phase: int) -> Array:
        """The iteration that a dynamic problem sees: 0 at the start, and then from 1."""
        return state.iterations if phase == START else state.iterations + 1

    def numbers(self, state: State, active: Any) -> Array:
        """The evaluations that come before each point of a round."""
        earlier = np.arange(len(active), dtype=np.int32)
        if not (isinstance(active, np.ndarray) and active.all()):
            earlier = jnp.cumsum(active, dtype=jnp.int32) - active  # type: ignore[assignment]
        return state.evaluations + earlier

    def blank(self, seed: Array) -> State:
        """A trial before its start is drawn: a seed and counters, but no swarm."""
        zero = loops.varying_like(jnp.int32(0), (seed, self.config))
        nothing: Any = None
        return State(seed, nothing, nothing, zero, zero, zero, zero, None)

    def propose_start(self, state: State) -> Proposal:
        """The first points, with `x0` among them."""
        points = self.algorithm.start.points(self._context(state, START, _Hook.PROPOSE))
        if (x0 := self.config.x0) is not None:
            space, encoding = self.config.problem.space, self.algorithm.encoding
            given = jax.vmap(lambda c: encoding.from_box(space, c), 1, 1)(x0.coordinates)
            points = jnp.concatenate([given.astype(points.dtype), points[:, given.shape[1] :]], 1)
        return self._within_budget(state, START, Proposal(points))

    def accept_start(
        self, state: State, proposal: Proposal, score: Score, rows: int | None = None
    ) -> State:
        """The trial at iteration 0, from its evaluated start. `rows` shortens its history."""
        ctx = self._context(state, START, _Hook.ACCEPT)
        state = state.replace(kept=self.algorithm.keeper.empty(proposal.points, score, ctx))
        if self._meters:
            readings = {name: m.empty(self.config.problem) for name, m in self._meters.items()}
            state = state.replace(readings=jax.tree.map(_strong, readings))
        state, score, _ = self.tally(state, START, _ZERO, proposal, score)
        points, score = self.algorithm.start.choose(proposal.points, score, ctx)
        leader = lanes.take((points, score), 0 if score.several else ranking.argbest(score))
        swarm = self._initialised(state, points, score, leader)
        state = state.replace(swarm=jax.tree.map(_strong, swarm), improved_at=state.iterations)
        status = jnp.where(self._valid(), self.status(state), int(Status.INVALID))
        state = state.replace(status=status)
        if self.config.history is not None or self.config.record:
            state = state.replace(history=history.filled(self.row(state), rows or self.config.rows))
        return loops.varying_like(state, state.evaluations)

    def _initialised(
        self, state: State, points: Array, score: Score, leader: tuple[Array, Score]
    ) -> Swarm:
        self._owners_known = True
        swarm = Swarm(points, jnp.zeros(points.shape), score, points, score, *leader, {})
        if self.algorithm.reduction is not None:
            swarm = swarm.replace(living=jnp.int32(self._setting.particles))
        ctx = self._context(state.replace(swarm=swarm), START, _Hook.INIT)
        return ownership.initialised(self.algorithm, Part, swarm, ctx)

    def _find_owners(self, state: State) -> None:
        """Go through the start again, in shapes alone, so that each part learns its entries."""

        def start(state: State) -> None:
            leader = state.swarm.leader, state.swarm.leader_score
            self._initialised(state, state.swarm.position, state.swarm.score, leader)

        jax.eval_shape(start, state)

    def _wider(self, state: State) -> Swarm:
        """The shapes that the swarm would have with twice the particles."""
        other, size = copy.copy(self), self._setting.particles
        other._setting = dataclasses.replace(self._setting, particles=2 * size)

        def start(state: State) -> Swarm:
            swarm = state.swarm
            twice = lanes.take((swarm.position, swarm.score), jnp.arange(2 * size) % size)
            return other._initialised(state, *twice, (swarm.leader, swarm.leader_score))

        return jax.eval_shape(start, state)

    def prepare(self, state: State, phase: int) -> State:
        """Enter a phase."""
        swarm, ctx = state.swarm, self._context(state, phase, _Hook.PREPARE)
        for part in nodes(self.algorithm.phases[phase], Part):
            swarm = part.prepare(swarm, ctx)
        if self._closing is not None and self._closes(phase):
            swarm, kept, improved = self._closing.review(swarm)
            improved_at = jnp.where(improved, state.iterations + 1, state.improved_at)
            state = state.replace(
                kept=loops.varying_like(kept, state.kept), improved_at=improved_at
            )
            ends = self.finish(state.replace(evaluations=state.evaluations + self._reserve)).done
            hopeful = jnp.bool(False) if self.config.target is None else self.reached(kept.score)
            swarm = self._closing.plan(swarm, ends, hopeful, ctx)
        return self._with_swarm(state, swarm, phase)

    def rounds(self, state: State, phase: int, round: Any = _ZERO) -> Any:
        """How many rounds the phase now wants in all."""
        ctx = self._context(state, phase, _Hook.ROUNDS, round)
        return self.algorithm.phases[phase].rounds(state.swarm, ctx)

    def wants(self, state: State, phase: int, round: Any) -> Array:
        """Whether to make round number `round` of a phase.

        A fixed number of rounds is always made, even with no budget left for any of their points.
        """
        rounds = self.rounds(state, phase, round)
        wanted = jnp.asarray(round < rounds)
        return wanted if type(rounds) is int else self.and_budget_left(wanted, state, phase)

    def and_budget_left(self, wanted: Array, state: State, phase: int | None = None) -> Array:
        """`wanted`, unless the trial has used all its evaluations, or all that a phase may."""
        budget = self._budget(phase)
        return wanted if budget is None else wanted & (state.evaluations < budget)

    def wished(self, state: State, phase: int, round: Any = _ZERO) -> Proposal:
        """What a phase proposes for a round, whatever the budget."""
        ctx = self._context(state, phase, _Hook.PROPOSE, round)
        part = self.algorithm.phases[phase]
        proposal = part.propose(state.swarm, ctx)
        shape: Any = getattr(getattr(proposal, "points", None), "shape", ())
        if len(shape) != 2 or shape[0] != ctx.dim:
            raise ValueError(
                f"{type(part).__name__}.propose must return a Proposal whose points are "
                f"dimensions x particles, ({ctx.dim}, K); "
                f"it gave {shape or type(proposal).__name__}"
            )
        return proposal

    def propose(self, state: State, phase: int, round: Any = _ZERO) -> Proposal:
        """The points of one round, with a mask of those to evaluate."""
        return self._within_budget(state, phase, self.wished(state, phase, round))

    def accept(
        self, state: State, phase: int, round: Any, proposal: Proposal, score: Score
    ) -> State:
        """The trial after one round. The scores of inactive points are ignored."""
        state, score, _ = self.tally(state, phase, round, proposal, score)
        ctx = self._context(state, phase, _Hook.ACCEPT, round)
        swarm = self.algorithm.phases[phase].accept(state.swarm, proposal, score, ctx)
        if self._closing is not None and self._closes(phase):
            state = state.replace(kept=self._closing.verdict(swarm, state.kept))
        return self._with_swarm(state, swarm, phase)

    def take_in(self, state: State, proposal: Proposal, score: Score, by_particle: Array) -> State:
        """The trial after evaluations that belong to no open round. There are at least N lanes.

        If `by_particle`, each is offered to the particle of its lane, and otherwise only as leader.
        """
        state, score, _ = self.tally(state, START, _ZERO, proposal, score)
        swarm, points, ctx = (
            state.swarm,
            proposal.points,
            self._context(state, START, _Hook.OBSERVE),
        )
        for phase in self.algorithm.phases:
            swarm = phase._take_in(swarm, points, score, proposal.active, ctx)
        if not any(phase._models for phase in self.algorithm.phases):
            own, own_score = lanes.take((points, score), jnp.arange(ctx.particles))
            by_particle = by_particle if swarm.living is None else by_particle & state.alive
            own_score = lanes.select(by_particle, own_score, ranking.unevaluated(own_score))
            swarm = swarm.improve(own, own_score).elect(points, score)
        return self._with_swarm(state, swarm, 0)

    def learn(self, state: State, phase: int, points: Array, score: Score) -> State:
        """The trial after a phase that pools has accepted points that are already counted."""
        part, ctx = self.algorithm.phases[phase], self._context(state, phase, _Hook.ACCEPT)
        proposal = part._adopt(state.swarm, points, ctx).replace(
            active=np.ones(points.shape[1], bool)
        )
        return self._with_swarm(state, part.accept(state.swarm, proposal, score, ctx), phase)

    def observe(self, state: State, phase: int) -> State:
        """Leave a phase."""
        swarm, ctx = state.swarm, self._context(state, phase, _Hook.OBSERVE)
        for part in nodes(self.algorithm.phases[phase], Part):
            swarm = part.observe(swarm, ctx)
        return self._with_swarm(state, swarm, phase)

    def finish(self, state: State) -> State:
        """Count an iteration, and decide whether it is the last."""
        state = state.replace(iterations=state.iterations + 1)
        if self.algorithm.reduction is not None:
            progress = self._context(state, START, _Hook.OBSERVE).progress
            size = reduction.rounded(self.algorithm.reduction, self._setting.particles, progress)
            swarm = shrinking.shrunk(state.swarm, size, lambda: self._wider(state))
            state = state.replace(swarm=swarm)
        return state.replace(status=self.status(state))

    def record(self, state: State, iteration: Array | None = None) -> State:
        """Write the trial's present into the history's row for an iteration, by default its own."""
        if state.history is None:
            return state
        iteration = state.iterations if iteration is None else iteration
        index = history.slot(self.in_history(iteration), self.config.every)
        row = self.row(state.replace(history=None))
        return state.replace(history=history.written(state.history, row, index))

    def in_history(self, iteration: Any) -> Any:
        """An iteration, counted from that of the history's first row."""
        return iteration if type(self.history_from) is int else iteration - self.history_from

    def _is_by_particle(self, state: State, phase: int, proposal: Proposal) -> bool:
        """Whether a round has a point for each particle of a swarm that shrinks."""
        shrinks = phase != START and self.algorithm.reduction is not None
        if shrinks and state.swarm.living is None:
            raise ValueError(
                "this state was made for a swarm that does not shrink; call init again"
            )
        own = proposal.points.shape[1] == self._setting.particles
        return shrinks and own and not self._closes(phase)

    def _within_budget(self, state: State, phase: int, proposal: Proposal) -> Proposal:
        size, budget = proposal.points.shape[1], self._budget(phase)
        if proposal.active is None:
            active: Any = np.ones(size, bool)
            before: Any = np.arange(size, dtype=np.int32)
        else:
            active = jnp.broadcast_to(proposal.active, (size,))
            before = jnp.cumsum(active, dtype=jnp.int32) - 1
        if self._is_by_particle(state, phase, proposal):
            active = active & (np.arange(size) < state.swarm.living)
        if budget is not None:
            active = active & (before < budget - state.evaluations)
        return proposal.replace(active=active)

    def tally(
        self, state: State, phase: int, round: Any, proposal: Proposal, score: Score
    ) -> tuple[State, Score, Array]:
        """Count the active points and offer them to the keeper. Every evaluation comes here.

        It also returns the scores, with the worst for inactive points, and whether any was kept.
        """
        active = proposal.active
        if not (isinstance(active, np.ndarray) and active.all()):
            score = lanes.select(active, score, ranking.unevaluated(score))
        ctx = self._context(state, phase, _Hook.KEEP, round)
        keeper, points = self.algorithm.keeper, proposal.points
        if proposal.afresh is None:
            kept, improved = keeper.offer(state.kept, points, score, active, ctx)
        else:
            afresh = proposal.afresh & active.any()
            kept = lanes.select(afresh, keeper.empty(points, score, ctx), state.kept)
            kept, improved = keeper.offer(kept, points, score, active, ctx)
            # Old values say nothing now, so the best has improved if it is another point.
            improved = jnp.where(afresh, (kept.position != state.kept.position).any(), improved)
        state = state.replace(
            kept=kept,
            readings=self._readings(state, score, active),
            evaluations=state.evaluations + active.sum(dtype=np.int32),
            improved_at=jnp.where(improved, state.iterations + 1, state.improved_at),
        )
        return state, score, improved

    def _readings(self, state: State, score: Score, active: Any) -> Any:
        """What the meters hold after a round."""
        if not self._meters:
            return state.readings
        if missing := sorted(self._meters.keys() - (state.readings or {}).keys()):
            raise ValueError(
                f"this state was made without the meter {missing[0]!r}; call init again"
            )
        points = Evaluated.of(score, self.numbers(state, active), active)
        return state.readings | {
            name: meter.update(state.readings[name], points, self.config.problem)
            for name, meter in self._meters.items()
        }

    def _with_swarm(self, state: State, swarm: Swarm, phase: int) -> State:
        """The state with a new swarm, whose arrays have the types that they had before."""
        name = type(self.algorithm.phases[phase]).__name__
        if not isinstance(swarm, Swarm):
            raise TypeError(f"a part of {name} returned a {type(swarm).__name__}; return the swarm")
        if new := swarm.memory.keys() - state.swarm.memory.keys():
            raise ValueError(f"a part of {name} remembers {sorted(new)}; create it in init first")

        def conform(path: Any, after: Any, before: Array) -> Array:
            if after is before:
                return before
            if jnp.shape(after) != before.shape:
                raise ValueError(
                    f"a part of {name} changed the shape of swarm{jax.tree_util.keystr(path)} from "
                    f"{before.shape} to {jnp.shape(after)}; the particle axis comes last"
                )
            return loops.varying_like(jnp.asarray(after, before.dtype), before)

        return state.replace(swarm=jax.tree.map_with_path(conform, swarm, state.swarm))

    def status(self, state: State) -> Array:
        """Why the trial stops now, or else its present status."""
        config = self.config
        spent = state.iterations >= config.length
        if config.iterations is None:  # A phase may spend less than its `cost` says.
            spent &= state.iterations // _IDLEST >= jnp.minimum(state.evaluations, _MOST_COUNTED)
        reasons = [(Status.ITERATIONS, spent)]
        if config.evaluations is not None:
            exhausted = state.evaluations >= config.evaluations
            if config.problem.dynamic and state.kept.filled is not None:
                # A member of the archive that could not be evaluated again would be lost.
                exhausted |= state.kept.filled.sum() > config.evaluations - state.evaluations
            reasons.append((Status.EVALUATIONS, exhausted))
        if config.patience is not None:
            stall = state.iterations - state.improved_at
            reasons.append((Status.PATIENCE, stall >= config.patience))
        if config.target is not None:
            reasons.append((Status.TARGET, self._has_reached(state.kept)))
        status = state.status
        for reason, holds in reasons:
            status = jnp.where(holds, int(reason), status)
        return status

    def with_status(self, state: State, anew: bool = False) -> State:
        """The trial with its present status. `anew` forgets why it stopped, for new limits."""
        status = self.status(state.replace(status=jnp.zeros_like(state.status)) if anew else state)
        invalid = state.status == int(Status.INVALID)
        return state.replace(status=jnp.where(invalid, state.status, status))

    def reached(self, score: Score) -> Array:
        """Whether a score meets the target."""
        target = self.config.problem.signed(self.config.target)
        return ranking.usable(score) & ranking.feasible(score) & (score.value <= target)

    def _has_reached(self, kept: Kept) -> Array:
        reached = self.reached(kept.score)
        return reached if kept.standard_error is None else reached & (kept.standard_error >= 0)

    def _valid(self) -> Array:
        """The checks of construction again, for values that were traced then."""
        config, box = self.config, self._box
        holds = [
            jnp.isfinite(box.width) & (box.low <= box.start_low),
            (box.start_low <= box.start_high) & (box.start_high <= box.high),
            config.problem.equality_tolerance >= 0,
        ]
        holds += [jnp.isfinite(leaf) for leaf in jax.tree.leaves(config.algorithm)]
        holds += [met for part in nodes(config.algorithm, Part) for met, _ in part.requirements()]
        if config.target is not None:
            holds.append(~jnp.isnan(config.target))
        if config.patience is not None:
            holds.append(config.patience >= 1)
        if config.x0 is not None:
            slack = 4 * jnp.finfo(box.low.dtype).eps * jnp.maximum(abs(box.low), abs(box.high))
            given = config.x0.coordinates
            holds.append((given >= box.low - slack) & (given <= box.high + slack))
        return jnp.concatenate([jnp.ravel(jnp.asarray(met)) for met in holds]).all()

    def row(self, state: State) -> History:
        """The trial's present, as one row of each series."""
        config, row = self.config, {}
        if config.history is not None:
            best = self.algorithm.keeper.summary(state.kept)
            row["value"] = config.problem.signed(best.value)
            row["evaluations"] = state.evaluations
            row["violation"] = jnp.zeros(()) if best.violation is None else best.violation
        if config.history == "swarm":
            row["position"] = state.position
            row["particle_value"] = config.problem.signed(state.swarm.score.value.T)
        if config.record:
            row["records"] = {s.name: jax.tree.map(_strong, s.of(state)) for s in config.record}
        return History(**row)

    def result(self, state: State) -> Result:
        """The result of one trial."""
        config, kept = self.config, state.kept
        valid = state.status != int(Status.INVALID)
        shown = valid if kept.filled is None else valid & kept.filled
        value = jnp.where(shown, config.problem.signed(kept.score.value), jnp.nan)
        feasible = shown & ranking.feasible(kept.score)
        violation = kept.score.violation
        violation = jnp.zeros(feasible.shape) if violation is None else violation
        if kept.filled is None:
            x, success = self.point(kept.position), feasible & jnp.isfinite(value)
        else:
            x, value = jax.vmap(self.point, 1)(kept.position), value.T
            violation = jnp.where(kept.filled, violation, jnp.nan)
            success = (feasible & jnp.isfinite(value).all(1)).any()
        if config.target is not None:
            success &= self._has_reached(kept)
        if state.history is not None:
            last = history.slot(state.iterations, config.every)
            state = state.replace(history=history.padded(state.history, last))
        counts = state.iterations, state.evaluations
        if self._closing is not None:  # So that it is a state of the algorithm that the user named.
            memory = {k: v for k, v in state.memory.items() if not str(k).startswith(PREFIX)}
            swarm = state.swarm.replace(memory=memory)
            state = state.replace(swarm=swarm, kept=kept.replace(standard_error=None))
        fields = x, value, feasible, violation, *counts, state.status, success, state
        return Result(*fields, standard_error=kept.standard_error)


def _strong(leaf: Any) -> Array:
    """An array that is not weakly typed, so that a loop's carry keeps its type."""
    return jnp.asarray(leaf, jnp.result_type(leaf))
