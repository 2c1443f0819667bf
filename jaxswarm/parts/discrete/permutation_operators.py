"""Crossovers and random moves of permutations. A swarm of them is (n, N), one in each column."""

import jax
import jax.numpy as jnp
from jax import Array

from ... import spaces
from ..._model import Context, Part, Requirements


def lookup(table: Array, index: Array) -> Array:
    """`table[index]` down each column, for indices known to be in range."""
    return jnp.take_along_axis(table, index, 0, mode="promise_in_bounds")


def scattered(values: Array, places: Array) -> Array:
    """Each column of `values` moved to the rows that a column of permutations gives."""

    def one(values: Array, places: Array) -> Array:
        blank = jnp.zeros_like(values)
        return blank.at[places].set(values, mode="promise_in_bounds", unique_indices=True)

    return jax.vmap(one, 1, 1)(jnp.broadcast_to(values, places.shape), places)


def row_indices(orders: Array) -> Array:
    """The column 0 to n - 1."""
    return jnp.arange(len(orders), dtype=jnp.int32)[:, None]


def inverse(orders: Array) -> Array:
    """Where each item is."""
    return scattered(row_indices(orders), orders)


def cyclic_neighbours(tours: Array) -> tuple[Array, Array]:
    """The city before each city, and the city after it."""
    return scattered(jnp.roll(tours, 1, 0), tours), scattered(jnp.roll(tours, -1, 0), tours)


def two_indices(ctx: Context) -> tuple[Array, Array]:
    """For each particle, two distinct random places, the lower first. Both are 0 if n = 1."""
    shape = (ctx.particles,)
    first = ctx.rng.index(ctx.dim, shape)
    second = (first + 1 + ctx.rng.index(ctx.dim - 1, shape)) % ctx.dim
    return jnp.minimum(first, second), jnp.maximum(first, second)


def swapped(row: Array, low: Array, high: Array) -> Array:
    """The index that exchanges two places."""
    return jnp.where(row == low, high, jnp.where(row == high, low, row))


def _reversed(row: Array, low: Array, high: Array) -> Array:
    return jnp.where((row >= low) & (row <= high), low + high - row, row)


def _rotated(row: Array, low: Array, high: Array, shift: Array) -> Array:
    """The index that moves the first `shift` items of a slice to its end."""
    ahead = row + shift
    source = jnp.where(ahead > high, ahead - (high + 1 - low), ahead)
    return jnp.where((row >= low) & (row <= high), source, row)


def copy_slice(x: Array, y: Array, low: Array, high: Array) -> Array:
    """y in the places from `low` to `high`, and the other items in x's order."""
    place = lookup(inverse(y), x)
    copied = (place >= low) & (place <= high)
    free = jnp.cumsum(~copied, 0, dtype=jnp.int32) - 1
    return scattered(x, jnp.where(copied, place, free + (free >= low) * (high + 1 - low)))


class OrderCrossover(Part):
    """Copy a random slice of the other parent into place; the other items keep their order."""

    def __call__(self, x: Array, teacher: Array, ctx: Context) -> Array:
        """The (n, N) children."""
        return copy_slice(x, teacher, *two_indices(ctx))


class PathCrossover(OrderCrossover):
    """Copy a random path of the other parent's tour, whatever its first city and direction."""

    def __call__(self, x: Array, teacher: Array, ctx: Context) -> Array:
        n, row = ctx.dim, row_indices(x)
        x = lookup(x, (row + ctx.rng.index(n, (ctx.particles,))) % n)
        at = jnp.where(teacher == x[0], row, 0).sum(0, keepdims=True, dtype=jnp.int32)
        before, after = (lookup(teacher, (at + side) % n) for side in (-1, 1))
        turned = (before == x[1 % n]) | (after == x[-1])
        turned &= getattr(spaces.members(ctx.space)[0], "symmetric", True)
        path = lookup(teacher, (at + jnp.where(turned, -row, row)) % n)
        return copy_slice(x, path, jnp.int32(0), ctx.rng.index(n, (ctx.particles,)))


class Rearrangement(Part):
    """A random move of a permutation."""

    def __call__(self, x: Array, ctx: Context) -> Array:
        """The (n, N) moved permutations."""
        raise NotImplementedError(f"{type(self).__name__} must define __call__(x, ctx)")


class Reversal(Rearrangement):
    """Reverse a random slice of two or more items."""

    def __call__(self, x: Array, ctx: Context) -> Array:
        return lookup(x, _reversed(row_indices(x), *two_indices(ctx)))


class MixedMoves(Rearrangement):
    """Reverse a slice, swap two items, or move a run of up to three, with equal probability.

    They suit objectives that depend on adjacency, on place and on precedence, in that order.
    """

    def __call__(self, x: Array, ctx: Context) -> Array:
        row, (low, high), shape = row_indices(x), two_indices(ctx), (ctx.particles,)
        kind = ctx.rng.index(3, shape)
        run = jnp.minimum(1 + ctx.rng.index(2, shape) * ctx.rng.index(3, shape), high - low)
        shift = jnp.where(ctx.rng.chance(0.5, shape), run, high + 1 - low - run)
        index = jnp.where(kind == 0, _reversed(row, low, high), swapped(row, low, high))
        return lookup(x, jnp.where(kind == 2, _rotated(row, low, high, shift), index))


class DoubleBridge(Rearrangement):
    """Exchange two adjacent stretches of a tour, each of at most `longest` cities."""

    longest: int = 30

    def requirements(self) -> Requirements:
        yield self.longest >= 1, "longest must be at least 1"

    def __call__(self, x: Array, ctx: Context) -> Array:
        n, shape = ctx.dim, (ctx.particles,)
        first, second = 1 + ctx.rng.index(max(min(self.longest, (n - 1) // 2), 1), (2, *shape))
        index = _rotated(row_indices(x), jnp.int32(0), first + second - 1, first)
        return lookup(x, (index + ctx.rng.index(n, shape)) % n)
