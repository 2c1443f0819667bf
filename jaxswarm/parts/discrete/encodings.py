"""Positions that are bits or permutations themselves, and where they start."""

from typing import Any, TypeVar

import jax.numpy as jnp
from jax import Array

from ... import spaces
from ..._model import Context, Encoding, Setting, Start
from ...spaces import Binary, Permutation, Space
from ...spaces.instances import Network
from ...spaces.tree import split

S = TypeVar("S", bound=Space)


def _refusal(space: Any, wanted: str) -> ValueError:
    found = ", ".join(type(member).__name__ for member in spaces.members(space))
    return ValueError(
        f"it needs {wanted}, and the space is {found}; change the problem, or use a variant "
        "such as 'pso', which runs on any space"
    )


def single_space(setting: Setting, kind: type[S], wanted: str = "") -> S:
    """The problem's one space. A ValueError names what is `wanted` if it is of another kind."""
    first, *others = spaces.members(setting.space)
    if others or not isinstance(first, kind):
        raise _refusal(setting.space, wanted or f"one {kind.__name__}")
    return first


def _as_point(space: Any, position: Array) -> Any:
    if not jnp.issubdtype(position.dtype, jnp.integer):
        raise ValueError(
            "start draws real numbers, and a discrete variant's positions are integers; leave "
            "start out, or pass x0"
        )
    return split(space, position, lambda _, own: own.astype(int))


class BitEncoding(Encoding):
    """A position is the bits of a `Binary` space, or of a pytree of them."""

    def check(self, setting: Setting) -> None:
        if not all(isinstance(member, Binary) for member in spaces.members(setting.space)):
            raise _refusal(setting.space, "Binary variables only")

    def decode(self, space: Any, position: Array) -> Any:
        return _as_point(space, position)


class OrderEncoding(Encoding):
    """A position is the permutation itself, not random keys to sort."""

    def check(self, setting: Setting) -> None:
        single_space(setting, Permutation)

    def decode(self, space: Any, position: Array) -> Any:
        return _as_point(space, position)

    def from_box(self, space: Any, coordinates: Array) -> Array:
        return jnp.argsort(coordinates)


class RandomBits(Start):
    """Each bit is 0 or 1 with equal probability."""

    def points(self, ctx: Context) -> Array:
        return ctx.rng.chance(0.5, ctx.shape).astype(jnp.int32)


class SparseBits(Start):
    """Sparse random bits for a tree problem. The first particle, all zero, is the greedy tree."""

    def check(self, setting: Setting) -> None:
        single_space(setting, Network, "a problem from problems.steiner_tree or problems.multicast")

    def points(self, ctx: Context) -> Array:
        bits = ctx.rng.chance(single_space(ctx, Network).density, ctx.shape)
        return (bits & (jnp.arange(ctx.particles) > 0)).astype(jnp.int32)


class RandomOrders(Start):
    """Uniformly random permutations."""

    def points(self, ctx: Context) -> Array:
        return ctx.rng.permutation(ctx.dim, (ctx.particles,))
