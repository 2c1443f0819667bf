"""The transitions of a trial, strung together so that they halt wherever points need values.

This is the engine's loop turned inside out: the place in the loop is data, a `Cursor`, and one
compiled program takes it from one round that needs values to the next.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._base import random
from .._base.pytree import with_fields
from .._compile import footprint
from .._model import Algorithm, Config, Encoding, History, Proposal, Result, State
from .transitions import START, Transitions

ROWS = 2
"""The most iterations that `advance` completes. A cursor's history holds only their rows."""


class Feedback(NamedTuple):
    """Of K points: the values, (K,) or (M, K); the constraints, (C, K); and which are known.

    For a phase that models the objective, `pending` is (D, P) points in flight and their mask.
    """

    values: Any
    inequalities: Any
    equalities: Any
    known: Any
    pending: Any = None


class Cursor(NamedTuple):
    """A trial, and its place within an iteration.

    Attributes:
        state: The trial.
        phase: The phase that it is in, or `START`.
        round: The rounds of that phase completed.
        proposed: Whether the phase has made a proposal that it has yet to accept.
        proposals: The latest of each phase, or the start's alone. None for a phase that never
            makes a round, and so need not be able to propose.
    """

    state: State
    phase: Any
    round: Any
    proposed: Any
    proposals: tuple[Any, ...]

    @property
    def proposal(self) -> Proposal:
        """The proposal of the present phase."""
        return self.proposals[int(self.phase)]

    @property
    def widest(self) -> int:
        """The most points in a proposal."""
        return max((p.points.shape[1] for p in self.proposals if p is not None), default=1)


def propose_start(config: Config, key: Array) -> Cursor:
    """A blank trial, waiting at its start."""
    transitions = Transitions(config)
    state = transitions.blank(random.seed_of(key))
    proposal = footprint.guarded(lambda: transitions.propose_start(state))
    return Cursor(state, jnp.int32(START), jnp.int32(0), True, (proposal,))


def accept_start(config: Config, cursor: Cursor, feedback: Feedback) -> Cursor:
    """The cursor before the first iteration. Its history's first row is the start's."""
    transitions = Transitions(config)
    scored = _scored(transitions, cursor.proposals[START], feedback)
    state = footprint.guarded(lambda: transitions.accept_start(cursor.state, *scored, rows=ROWS))

    def sample(phase: int) -> Proposal | None:
        rounds = transitions.rounds(state, phase)
        return None if type(rounds) is int and rounds < 1 else transitions.propose(state, phase)

    def blank(phase: int) -> Proposal | None:
        shapes = jax.eval_shape(lambda: sample(phase))
        return jax.tree.map(lambda a: jnp.zeros(a.shape, a.dtype), shapes)

    proposals = tuple(map(blank, range(len(transitions.algorithm.phases))))
    cursor = Cursor(state, jnp.int32(0), jnp.int32(0), jnp.zeros((), bool), proposals)
    return _typed_like(cursor, cursor)


def advance(config: Config, cursor: Cursor, feedback: Feedback) -> Cursor:
    """Accept any open proposal, and move to one with an active point, the end, or a full history.

    `feedback` has `cursor.widest` points.
    """
    transitions, began = Transitions(config), cursor.state.iterations
    transitions.pending, last = feedback.pending, len(cursor.proposals) - 1

    def accept(phase: int, at: Cursor) -> Cursor:
        if at.proposals[phase] is None:
            return at
        scored = _scored(transitions, at.proposals[phase], feedback)
        state = transitions.accept(at.state, phase, at.round, *scored)
        return at._replace(state=state, round=at.round + 1, proposed=False)

    def propose(phase: int, at: Cursor) -> Cursor:
        proposals = list(at.proposals)
        proposals[phase] = transitions.propose(at.state, phase, at.round)
        return at._replace(proposed=True, proposals=tuple(proposals))

    def leave(phase: int, at: Cursor) -> Cursor:
        state = transitions.observe(at.state, phase)
        if phase == last:
            row = state.iterations - began
            state = transitions.record(transitions.finish(state), row * config.every)
        return at._replace(state=state, phase=0 if phase == last else phase + 1, round=0)

    def typed(step: Any, phase: int) -> Any:
        return lambda at: _typed_like(step(phase, at), at)

    def seek(phase: int, at: Cursor) -> Cursor:
        state = lax.cond(
            at.round == 0, lambda s: transitions.prepare(s, phase), lambda s: s, at.state
        )
        if at.proposals[phase] is None:
            return leave(phase, at._replace(state=state))
        wanted = transitions.wants(state, phase, at.round)
        return lax.cond(
            wanted, typed(propose, phase), typed(leave, phase), at._replace(state=state)
        )

    branches = [typed(step, phase) for phase in range(last + 1) for step in (seek, accept)]

    def move(carry: tuple[Cursor, Any]) -> tuple[Cursor, Array]:
        at = lax.switch(2 * carry[0].phase + carry[0].proposed, branches, carry[0])
        active = jnp.array([p is not None and p.active.any() for p in at.proposals])
        waits = at.proposed & active[at.phase]
        return at, ~waits & ~at.state.done & (at.state.iterations - began < ROWS)

    return lax.while_loop(lambda carry: carry[1], move, (cursor, ~cursor.state.done))[0]


def take_in(
    config: Config, cursor: Cursor, points: Array, feedback: Feedback, by_particle: Array
) -> Cursor:
    """The cursor after evaluations that belong to no open round."""
    transitions = Transitions(config)
    scored = _scored(transitions, Proposal(points, True), feedback)
    state = transitions.take_in(cursor.state, *scored, by_particle)
    return _typed_like(cursor._replace(state=state), cursor)


def pooling(algorithm: Algorithm) -> int | None:
    """The first phase that accepts only whole batches."""
    return next((i for i, phase in enumerate(algorithm.phases) if phase._pools), None)


def learn(config: Config, cursor: Cursor, points: Array, feedback: Feedback) -> Cursor:
    """The cursor after that phase has accepted a batch of late evaluations."""
    transitions = Transitions(config)
    phase, score = (
        pooling(transitions.algorithm),
        _scored(transitions, Proposal(points, True), feedback)[1],
    )
    assert phase is not None
    state = transitions.learn(cursor.state, phase, points, score)
    return _typed_like(cursor._replace(state=state), cursor)


def random_points(config: Config, key: Array, number: Array) -> tuple[Array, Array]:
    """The points of another start, and the words of a key for their noise."""
    first, second = jax.random.split(jax.random.fold_in(key, number))
    points = propose_start(with_fields(config, x0=None), first).proposals[START].points
    return points, random.seed_of(second)


def status_anew(config: Config, state: State) -> Array:
    """A trial's status under limits that may have changed."""
    return Transitions(config).with_status(state, anew=True).status


def decode(encoding: Encoding, space: Any, positions: Array) -> Any:
    """The points for (D, K) positions, along a leading axis."""
    return jax.vmap(encoding.decode, (None, 1))(space, positions)


def noise_key(config: Config, state: State, phase: Array, round: Array) -> Array:
    """The key that a noisy objective's keys are split from."""
    transitions = Transitions(config)
    phases = range(START, len(transitions.algorithm.phases))
    each = [functools.partial(transitions.noise_key, state, one) for one in phases]
    return lax.switch(phase - START, each, round)


def result_so_far(config: Config, state: State) -> tuple[Result, History | None]:
    """The result of a trial, even in the middle of an iteration, and its history's last row."""
    transitions, bare = Transitions(config), state.replace(history=None)
    return transitions.result(bare), None if state.history is None else transitions.row(bare)


def _scored(
    transitions: Transitions, proposal: Proposal, feedback: Feedback
) -> tuple[Proposal, Any]:
    size = proposal.points.shape[1]
    *values, known = jax.tree.map(lambda a: a[..., :size], feedback[:4])
    score = transitions.config.problem.score(*values)
    return proposal.replace(active=proposal.active & known), score


def _typed_like(tree: Any, like: Any) -> Any:
    """`tree` with the dtypes of `like`, none of them weak, so that it never compiles again."""
    return jax.tree.map(lambda a, b: jnp.asarray(a, jnp.result_type(b)), tree, like)
