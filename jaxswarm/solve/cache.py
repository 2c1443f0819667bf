"""`cache=True`: knowing a point again, and knowing when a small space has been used up."""

import math
from collections.abc import Hashable
from typing import Any

import jax
import numpy as np

from .. import spaces
from .._model import Evaluation
from ..spaces import Choice, Integer, Permutation, Space
from ..spaces.conditional import Conditional
from ..spaces.discrete import Labels
from .tracker import Ticket


def key_of(point: Any) -> Hashable:
    """Equal for points that are equal. An object that cannot be hashed compares by identity."""
    leaves, structure = jax.tree.flatten(point)
    return structure, tuple(map(_leaf_key, leaves))


def _leaf_key(leaf: Any) -> Any:
    if isinstance(leaf, np.ndarray | np.generic) and not leaf.dtype.hasobject:
        without_negative_zero = np.add(leaf, 0.0) if leaf.dtype.kind == "f" else leaf
        return leaf.shape, without_negative_zero.tobytes()
    try:
        hash(leaf)
    except TypeError:
        return Labels([leaf])
    return type(leaf), leaf


def size_of(space: Any) -> float:
    """How many points a space has, at most."""
    return math.prod(map(_size, spaces.members(space)))


def _size(member: Space) -> float:
    if isinstance(member, Conditional):
        return sum(map(size_of, member.options))
    if not member.size:
        return 1
    if isinstance(member, Choice):
        return len(set(map(key_of, member.options)))
    if isinstance(member, Permutation):
        return math.factorial(member.n) if member.n < 20 else math.inf
    if isinstance(member, Integer) and member.log:
        counts = member.high - member.low + 1
    else:
        low, high = member.limits()
        counts = np.round(high - low) if member.stepped else np.where(low == high, 1, np.inf)
    return math.prod(np.broadcast_to(counts, member.point_shape).ravel().tolist())


class Cache:
    """One trial's evaluations by their points.

    Attributes:
        known: The evaluation of each point that has one.
        running: For each point that is being evaluated, the other tickets that wait for it.
        seen: The points that have been proposed, before any repair, if the space could be used up.
    """

    def __init__(self, space: Any) -> None:
        self.known: dict[Hashable, Evaluation] = {}
        self.running: dict[Hashable, list[Ticket]] = {}
        self.seen: set[Hashable] = set()
        self._size = size_of(space)

    def see(self, point: Any) -> None:
        """Note a point as it was proposed."""
        if self._size < math.inf:
            self.seen.add(key_of(point))

    @property
    def is_used_up(self) -> bool:
        """Whether every point of the space has been proposed."""
        return len(self.seen) >= self._size
