"""A pytree of spaces as one flat box."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._base import checks
from .._base.pytree import Node
from .base import Space, arrays_like, is_space, members
from .conditional import Conditional, opened
from .discrete import Choice, Integer
from .real import Real
from .simplex import Simplex


def _holds_spaces(node: object) -> bool:
    return any(map(is_space, members(node)))


def _is_pairs(node: object) -> bool:
    if isinstance(node, np.ndarray | Array):
        return node.ndim == 2 and node.shape[1] == 2
    return (
        isinstance(node, list | tuple)
        and len(node) > 0
        and all(isinstance(p, list | tuple | np.ndarray) and len(p) == 2 for p in node)
        and not _holds_spaces(node)
    )


def _is_lows_and_highs(node: object) -> bool:
    """Whether it is a tuple of two lists or arrays, which in 2-D would pass for two pairs."""
    if not isinstance(node, tuple) or len(node) != 2 or _holds_spaces(node):
        return False
    return all(isinstance(end, list) or getattr(end, "ndim", 0) > 0 for end in node)


def _is_member(node: object) -> bool:
    return is_space(node) or _is_pairs(node) or _is_lows_and_highs(node)


def as_space(space: Any) -> Any:
    """A checked pytree of spaces. SciPy's bounds (pairs, or a `Bounds`) become a `Real` vector."""

    def convert(path: Any, node: Any) -> Space:
        if is_space(node):
            return opened(node)
        if _is_lows_and_highs(node):
            raise TypeError(
                f"space{jax.tree_util.keystr(path)} could be (lows, highs) or "
                "two (low, high) pairs; pass Real(lows, highs), or a list of pairs"
            )
        if _is_pairs(node):
            lows = [-np.inf if low is None else low for low, _ in node]
            return Real(lows, [np.inf if high is None else high for _, high in node])
        if hasattr(node, "lb") and hasattr(node, "ub"):
            return Real(node.lb, node.ub)
        raise TypeError(
            f"space{jax.tree_util.keystr(path)} = {node!r} is not a space; use Real(low, high, "
            "shape), Integer, Binary, Choice, Permutation, Simplex or a list of (low, high) pairs"
        )

    tree = jax.tree.map_with_path(convert, space, is_leaf=_is_member)
    if not members(tree):
        raise ValueError(f"space = {space!r} has no variables; pass, say, Real(-5, 5, shape=10)")
    return tree


def space_like(parameters: Any, low: Any = -1.0, high: Any = 1.0, *, start: Any = None) -> Any:
    """A `Real` for each array in a pytree, such as the parameters of a network.

    Args:
        parameters: Arrays of floats, or the result of `jax.eval_shape`. Only their shapes count.
        low: The lower bound: one number, or a pytree laid out like `parameters` or its top levels.
        high: The upper bound, likewise.
        start: `(low, high)`, the part of each box where the swarm begins.
    """

    def spread(name: str, bound: Any) -> Any:
        try:
            return jax.tree.broadcast(bound, parameters)
        except ValueError:
            raise ValueError(
                f"space_like: {name} is not laid out like the parameters; pass one number, or a "
                f"pytree like {jax.tree.structure(parameters)}"
            ) from None

    def convert(path: Any, leaf: Any, low: Any, high: Any) -> Real:
        where = f"space_like: parameters{jax.tree_util.keystr(path)}"
        kind = getattr(leaf, "dtype", type(leaf))
        if not (hasattr(leaf, "dtype") or kind is float) or not jnp.issubdtype(kind, jnp.floating):
            raise TypeError(f"{where} is {kind}, not an array of floats; leave it out")
        try:
            return Real(low, high, getattr(leaf, "shape", ()), start=start)
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None

    if not jax.tree.leaves(parameters):
        raise ValueError(f"space_like: parameters = {parameters!r} has no arrays; pass some")
    return jax.tree.map_with_path(convert, parameters, spread("low", low), spread("high", high))


def dimension(space: Any) -> int:
    """The number of coordinates."""
    return sum(member.size for member in members(space))


def _each_coordinate(space: Any, holds: Callable[[Space], bool]) -> np.ndarray:
    elements = [element for member in members(space) for element in member._elements()]
    return np.repeat([holds(e) for e in elements], [e.size for e in elements])


def continuous(space: Any) -> np.ndarray:
    """(D,): the coordinates along which a gradient means something."""
    return _each_coordinate(space, lambda s: isinstance(s, Real | Simplex) and not s.stepped)


def unordered(space: Any) -> np.ndarray:
    """(D,): the coordinates that pick an option, along which no value is nearer than another."""
    return _each_coordinate(space, lambda s: isinstance(s, Choice))


def share_coordinates(space: Any, other: Any) -> bool:
    """Whether a position that `encode` made for one space serves for the other too."""

    def counts_from_bounds(member: Space) -> bool:
        logarithmic = isinstance(member, Integer) and member.log
        stepped = getattr(member, "step", None) is not None
        return logarithmic or stepped or isinstance(member, Conditional)

    def equal(a: Any, b: Any) -> bool:
        return a is b or (not checks.is_traced((a, b)) and np.array_equal(a, b))

    if len({jax.tree.structure(space), jax.tree.structure(other)}) > 1:
        return False
    pairs = zip(members(space), members(other), strict=True)
    return all(jax.tree.all(jax.tree.map(equal, a, b)) for a, b in pairs if counts_from_bounds(a))


class Box(Node):
    """The flat box that a swarm moves in. Each array is a column, (D, 1).

    Attributes:
        stepped: Which coordinates are rounded to whole numbers when decoded.
    """

    low: Array
    high: Array
    start_low: Array
    start_high: Array
    stepped: Any

    @property
    def width(self) -> Array:
        """`high - low`, which is 0 for a fixed coordinate."""
        return self.high - self.low

    def contains(self, points: Array) -> Array:
        """(N,): which of the (D, N) points are inside."""
        return ((points >= self.low) & (points <= self.high)).all(0)

    def unit(self, points: Array) -> Array:
        """(D, N) points scaled to the unit cube, with 0 for a fixed coordinate."""
        return (points - self.low) / jnp.where(self.width > 0, self.width, 1)


def box_of(space: Any) -> Box:
    """The box of a pytree of spaces."""
    spaces = members(space)

    def column(pick: Callable[[Space], Any]) -> Array:
        rows = [
            jnp.broadcast_to(jnp.asarray(pick(s), float), s.point_shape).ravel() for s in spaces
        ]
        return jnp.concatenate(rows)[:, None]

    return Box(
        low=column(lambda s: s.limits()[0]),
        high=column(lambda s: s.limits()[1]),
        start_low=column(lambda s: s.start_limits()[0]),
        start_high=column(lambda s: s.start_limits()[1]),
        stepped=_each_coordinate(space, lambda s: s.stepped)[:, None],
    )


def split(space: Any, coordinates: Any, convert: Callable[[Space, Any], Any]) -> Any:
    """The space's pytree, holding `convert(member, its coordinates)` for a (D,) position."""
    spaces, structure = jax.tree.flatten(space, is_leaf=is_space)
    values, start = [], 0
    for member in spaces:
        own = coordinates[start : start + member.size].reshape(member.point_shape)
        values.append(convert(member, own))
        start += member.size
    return jax.tree.unflatten(structure, values)


def decode(space: Any, coordinates: Array) -> Any:
    """The point that a (D,) position stands for."""
    return split(space, coordinates, lambda member, own: member.decode(own))


def encode(space: Any, points: Any, name: str = "x0") -> Any:
    """(D, K) positions for one point, a list of points, or a point with a leading batch axis."""
    try:
        return _encode(space, points, name)
    except _ShapeError as error:
        if not isinstance(points, list | tuple) or not points:
            raise ValueError(str(error)) from None
        try:
            columns = [_encode(space, point, f"{name}[{i}]") for i, point in enumerate(points)]
        except _ShapeError:
            raise ValueError(str(error)) from None
    return arrays_like(columns).concatenate(columns, axis=1)


class _ShapeError(Exception):
    """The value is not laid out like the space."""


def _encode(space: Any, point: Any, name: str) -> Any:
    structure: Any
    spaces, structure = jax.tree.flatten_with_path(space, is_leaf=is_space)
    try:
        values = structure.flatten_up_to(point)
    except (ValueError, TypeError):
        raise _ShapeError(f"{name} is not laid out like the space, {structure}") from None
    rows = []
    for (path, member), value in zip(spaces, values, strict=True):
        where = name + jax.tree_util.keystr(path)
        if not getattr(member, "labels", None) and not isinstance(member, Conditional):
            _check_shape(where, value, member.point_shape)
        try:
            coordinates = member.encode(value)
        except (ValueError, TypeError) as error:
            raise ValueError(f"{where} is not in the space: {error}") from None
        rows.append(coordinates.reshape(-1, member.size).T)
    if len({row.shape[1] for row in rows}) > 1:
        raise _ShapeError(f"the variables of {name} hold different numbers of points")
    return arrays_like(rows).concatenate(rows, axis=0)


def _check_shape(where: str, value: Any, expected: tuple[int, ...]) -> None:
    try:
        shape = arrays_like(value).asarray(value).shape
    except (ValueError, TypeError):
        raise _ShapeError(f"{where} is not an array; it must have shape {expected}") from None
    if expected not in (shape, shape[1:]) or 0 in shape:
        raise _ShapeError(f"{where} has shape {shape}; pass shape {expected}, or several stacked")
