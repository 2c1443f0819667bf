"""The compiled programs of ask and tell, and their state as Python reads it between them.

The config and the cursor may come packed.
"""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._compile import batching
from .._engine import ask_tell
from .._engine.ask_tell import Cursor, Feedback
from .._model import History, Result
from .packing import Packed, Slot, packed, unpacked


class Place:
    """A cursor, and the few numbers of it that every round needs.

    Attributes:
        packed: The cursor, for the next program.
        decoded: The points of the open proposal, with filler after them; None if not yet known.
    """

    def __init__(self, cursor: Packed, decoded: Any = None) -> None:
        self.packed, self.decoded = cursor, decoded
        self._buffers = [
            b if jax.dtypes.issubdtype(b.dtype, jax.dtypes.extended) else np.asarray(b)
            for b in cursor.buffers
        ]
        self._slots = slots = cursor.layout.tree
        numbers = slots.state.status, slots.state.iterations, slots.phase, slots.proposed
        self.status, self.iterations, self.phase, self.proposed = (
            int(self._buffers[0][slot.part[0]]) for slot in numbers
        )

    @functools.cached_property
    def cursor(self) -> Cursor:
        """The whole cursor, in NumPy arrays that may not be changed."""
        return unpacked(Packed(self.packed.layout, self._buffers))

    @functools.cached_property
    def indices(self) -> list[int]:
        """Those of the open proposal's points that need values."""
        return self._slots.proposals[self.phase].active.read(self._buffers).nonzero()[0].tolist()

    @property
    def positions(self) -> np.ndarray:
        """(D, K), those of the open proposal."""
        return self._slots.proposals[self.phase].points.read(self._buffers)

    @property
    def forgets(self) -> bool:
        """Whether the open proposal may make the trial forget its best point."""
        return self._slots.proposals[self.phase].afresh is not None

    def changed(self, spared: int = 0, status: int | None = None, skips: bool = False) -> "Place":
        """With fewer evaluations counted, with another status, or past its open round."""
        slots, numbers = self._slots, self._buffers[0].copy()
        numbers[slots.state.evaluations.part[0]] -= spared
        numbers[slots.state.status.part[0]] = self.status if status is None else status
        if skips:
            numbers[slots.round.part[0]] += 1
            numbers[slots.proposed.part[0]] = False
        return Place(Packed(self.packed.layout, [numbers, *self.packed.buffers[1:]]), self.decoded)

    @property
    def evaluations(self) -> int:
        """The number of points told."""
        return int(self._slots.state.evaluations.read(self._buffers))

    @property
    def widest(self) -> int:
        """The most points in a proposal."""
        return self._slots.widest

    @property
    def history(self) -> tuple[list[np.ndarray], Any]:
        """The rows of the iterations that the last program completed, flattened."""
        slots, structure = jax.tree.flatten(self._slots.state.history, is_leaf=_is_slot)
        return [slot.read(self._buffers) for slot in slots], structure


def _is_slot(node: Any) -> bool:
    return isinstance(node, Slot)


def advance(config: Any, cursor: Packed, feedback: Feedback) -> tuple[Packed, Any]:
    """`ask_tell.advance`, and the decoded points that it stops at."""
    config = unpacked(config)

    def trial(cursor: Packed) -> tuple[Packed, Array]:
        at = ask_tell.advance(config, unpacked(cursor), feedback)
        return packed(at), _open_points(at)

    after, points = batching.map_trials(trial, cursor, config)
    return after, ask_tell.decode(config.algorithm.encoding, config.problem.space, points)


def _open_points(at: Cursor) -> Array:
    """(D, widest). The last point is repeated to fill it."""
    points = at.state.swarm.position[:, :1]
    for phase, proposal in enumerate(at.proposals):
        if proposal is not None:
            filled = jnp.pad(
                proposal.points, [(0, 0), (0, at.widest - proposal.points.shape[1])], "edge"
            )
            points = jnp.where(at.phase == phase, filled, points)
    return points


def take_in(config: Any, cursor: Packed, *given: Any) -> Packed:
    """`ask_tell.take_in`."""
    return packed(ask_tell.take_in(unpacked(config), unpacked(cursor), *given))


def learn(config: Any, cursor: Packed, *given: Any) -> Packed:
    """`ask_tell.learn`."""
    return packed(ask_tell.learn(unpacked(config), unpacked(cursor), *given))


def noise_key(config: Any, cursor: Packed) -> Array:
    """The two words of the open round's key."""
    at = unpacked(cursor)
    return jax.random.key_data(ask_tell.noise_key(unpacked(config), at.state, at.phase, at.round))


def result_so_far(config: Any, cursor: Packed) -> tuple[Result, History | None]:
    """`ask_tell.result_so_far`."""
    return ask_tell.result_so_far(unpacked(config), unpacked(cursor).state)
