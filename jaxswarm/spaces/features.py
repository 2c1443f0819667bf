"""A position as numbers whose distances mean something, for a model of the objective.

Positions that decode to one point get the same features, each of which spans about 0 to 1.
"""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from .base import Space
from .conditional import Conditional, Unfolded
from .discrete import Choice, Integer, Permutation
from .simplex import Simplex


def features(space: Any, positions: Array) -> Array:
    """(F, K) features of (D, K) positions."""

    def one(position: Array) -> Array:
        return jnp.concatenate(list(_walk(space, _Reader(position))))

    return jax.vmap(one, 1, 1)(positions)


class _Reader:
    """Hands each space its coordinates, in order."""

    def __init__(self, position: Array) -> None:
        self._position, self._start = position, 0

    def take(self, member: Space) -> Array:
        self._start += member.size
        return self._position[self._start - member.size : self._start].reshape(member.point_shape)


def _walk(space: Any, reader: _Reader) -> Iterator[Array]:
    for node in jax.tree.leaves(space, is_leaf=lambda n: isinstance(n, Space | Unfolded)):
        if isinstance(node, Conditional | Unfolded):
            picked = node.picker.index(reader.take(node.picker))
            yield _one_hot(picked, len(node.options))
            for index, option in enumerate(node.options):
                yield from (jnp.where(picked == index, own, 0.5) for own in _walk(option, reader))
        elif node.size:
            yield _of_member(node, reader.take(node)).ravel()


def _one_hot(index: Array, options: int) -> Array:
    return (index == jnp.arange(options)) * 0.5**0.5


def _of_member(member: Space, coordinates: Array) -> Array:
    if isinstance(member, Choice):
        index = member.index(coordinates)
        marks = _one_hot(index, len(member.labels or member.values))
        if member.labels:
            return marks
        # Numbers may be ordered or mere codes. The model's length scales learn which.
        rank = (member.values < jnp.asarray(member.values)[index]).sum(dtype=float)
        return jnp.append(marks, rank / len(marks))
    if isinstance(member, Permutation):
        return jnp.argsort(member.decode(coordinates)) / member.n
    if isinstance(member, Simplex):
        return member.decode(coordinates)
    low, high = member.limits()
    if isinstance(member, Integer) and member.log:
        coordinates = member._logarithm(member.decode(coordinates).astype(float))
    elif member.stepped:
        coordinates = jnp.clip(jnp.round(coordinates), low + 0.5, high - 0.5)
    return (coordinates - low) / jnp.where(high > low, high - low, 1)
