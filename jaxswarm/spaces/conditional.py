"""A `Choice` whose options hold spaces.

One coordinate picks the option. Every option's spaces have coordinates of their own after it, which
count only while that option is picked.
"""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._base import checks
from .._base.pytree import Node, static
from . import hidden
from .base import FLOAT64_HINT, Space, arrays_like, is_space, members, refuse
from .discrete import Choice, Labels, same_label
from .grid import EPS32
from .real import Real
from .simplex import Simplex


class Constant(Space):
    """A part of an option that is not searched. It has no coordinates.

    Attributes:
        value: A number or an array of numbers.
        labels: Anything else, as the only label.
    """

    value: Any
    labels: Any = static()

    @property
    def point_shape(self) -> tuple[int, ...]:
        return np.shape(self.value)

    @property
    def size(self) -> int:
        return 0

    def _elements(self) -> list[Space]:
        return []

    def decode(self, coordinates: Array) -> Array:
        return jnp.asarray(self.value)

    def encode(self, value: Any) -> Any:
        if self.labels:
            if self.labels[0] is not value and not same_label(self.labels[0], value):
                raise ValueError(f"{value!r} is not {self.labels[0]!r}")
        else:
            value = checks.reals("the value", value)
            rounding = 1e-6 if jnp.issubdtype(self.value.dtype, jnp.floating) else 0
            same = arrays_like(value, self).isclose(value, self.value, rounding, 0, equal_nan=True)
            refuse(~same, "value{at} = {value} is not {own}", value=value, own=self.value)
        return np.zeros(0)

    def check_precision(self) -> None:
        if not self.labels and not checks.is_traced(self):
            for number in np.min(self.value), np.max(self.value):
                try:
                    Choice([number]).check_precision()
                except ValueError:
                    raise ValueError(
                        f"Choice: the constant {number} does not fit in 32 bits; {FLOAT64_HINT}"
                    ) from None


class Conditional(Space):
    """What a `Problem` makes of such a `Choice`. Its `point_shape` is that of its coordinates.

    Attributes:
        options: Pytrees whose leaves are spaces, with a `Constant` for each thing that was not.
    """

    options: tuple[Any, ...]

    @property
    def picker(self) -> Choice:
        """The space of the first coordinate."""
        return Choice(range(len(self.options)))

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (1 + sum(member.size for member in members(self.options)),)

    def _elements(self) -> list[Space]:
        return [self.picker, *(e for member in members(self.options) for e in member._elements())]

    def _joined(self, limits: str) -> tuple[Any, Any]:
        xp, elements = arrays_like(self), self._elements()
        pairs = [
            [xp.broadcast_to(end, e.point_shape).ravel() for end in getattr(e, limits)()]
            for e in elements
        ]
        low, high = (xp.concatenate(ends) for ends in zip(*pairs, strict=True))
        return low, high

    def limits(self) -> tuple[Any, Any]:
        return self._joined("limits")

    def start_limits(self) -> tuple[Any, Any]:
        return self._joined("start_limits")

    def check_precision(self) -> None:
        for member in members(self.options):
            member.check_precision()

    def decode(self, coordinates: Array) -> Any:
        """The picked option. Compiled code has one shape for all, so they must be alike."""
        compiled_form(self)
        leaves, structure = jax.tree.flatten(self.options, is_leaf=is_space)
        values, start = [], 1
        for member in leaves:
            own = coordinates[start : start + member.size]
            values.append(member.decode(own.reshape(member.point_shape) if member.size else own))
            start += member.size
        index = self.picker.index(coordinates[0])

        def pick(*leaves: Array) -> Array:
            kind = jnp.result_type(*leaves)
            return jax.lax.select_n(index, *(leaf.astype(kind) for leaf in leaves))

        return jax.tree.map(pick, *jax.tree.unflatten(structure, values))

    def encode(self, value: Any) -> Any:
        try:
            return self._encode_one(value)
        except ValueError as error:
            faults = [error]
        for several in _as_several(value):
            try:
                rows = [self._encode_one(one) for one in several]
                return arrays_like(rows).stack(rows)
            except ValueError as error:
                faults.append(error)
        is_list = isinstance(value, list) and not any(isinstance(o, list) for o in self.options)
        raise faults[-1 if is_list else 0]

    def _encode_one(self, value: Any) -> Any:
        """The coordinates under the first option that fits. Those of the others are mid-range."""
        xp, (low, high) = arrays_like(value, self), self.start_limits()
        middle, start, faults, candidates = low / 2 + high / 2, 1, [], []
        for index, option in enumerate(self.options):
            end = start + sum(member.size for member in members(option))
            try:
                own, fits = _encode_option(option, value)
                pieces = xp.array([index], float), middle[1:start], own, middle[end:]
                candidates.append((fits, xp.concatenate(pieces)))
            except (ValueError, TypeError) as error:
                faults.append(f"option {index}: {error}")
            start = end
        if not candidates:
            raise ValueError(f"{value!r} fits no option of the Choice ({'; '.join(faults)})")
        chosen = xp.full(self.size, xp.nan)  # If no traced value fits, the run reports INVALID.
        for fits, coordinates in reversed(candidates):
            chosen = xp.where(fits, coordinates, chosen)
        return chosen


class Unfolded(Node):
    """A `Conditional` as a plain pytree of spaces, which decodes every option.

    Attributes:
        picker: The space of the first coordinate.
        options: For each option, a list of its spaces.
    """

    picker: Any
    options: list[list[Any]]


def _encode_option(option: Any, value: Any) -> tuple[Any, Any]:
    """The option's own coordinates, and whether the value fits, which only a tracer can deny."""
    structure: Any
    leaves, structure = jax.tree.flatten_with_path(option, is_leaf=is_space)
    try:
        values = structure.flatten_up_to(value)
    except (ValueError, TypeError):
        raise ValueError("it is laid out differently") from None
    rows = [np.zeros(0)]
    fits: Any = True
    for (path, member), given in zip(leaves, values, strict=True):
        try:
            rows.append(_encode_member(member, given))
        except (ValueError, TypeError) as error:
            where = jax.tree_util.keystr(path)
            raise ValueError(f"at {where}, {error}" if where else str(error)) from None
        if checks.is_traced((member, given)) and not getattr(member, "labels", None):
            fits &= _holds(member, given, rows[-1])
    return arrays_like(rows).concatenate([row.ravel() for row in rows]), fits


def _encode_member(member: Space, value: Any) -> Any:
    if isinstance(member, Conditional):
        return member._encode_one(value)
    if not getattr(member, "labels", None):
        shape = checks.reals("the value", value).shape
        if shape != member.point_shape:
            raise ValueError(f"the shape is {shape}, not {member.point_shape}")
    return member.encode(value)


def _holds(member: Space, value: Any, coordinates: Any) -> Array:
    """Whether a space holds a value, where tracing kept `encode` from refusing it."""
    if isinstance(member, Real | Simplex | Conditional):
        low, high = member.limits()
        slack = 4 * EPS32 * jnp.maximum(abs(low), abs(high))
        return jnp.all((coordinates >= low - slack) & (coordinates <= high + slack))
    return jnp.allclose(member.decode(coordinates), jnp.asarray(value), EPS32, 0)


def _as_several(value: Any) -> Iterator[list[Any]]:
    """The ways to read a value as several: stacked along each array's first axis, or listed."""
    leaves = jax.tree.leaves(value)
    lengths = {leaf.shape[0] if getattr(leaf, "ndim", 0) else 0 for leaf in leaves}
    if len(lengths) == 1 and (length := lengths.pop()):
        yield [jax.tree.map(lambda leaf, i=i: leaf[i], value) for i in range(length)]
    if isinstance(value, list) and value:
        yield value


def opened(member: Space) -> Space:
    """A `Conditional` for a `Choice` whose options hold spaces, and any other space as it is."""
    if not isinstance(member, Choice) or hidden.space_in(list(member.labels or ())) is None:
        return member
    return Conditional(tuple(_option(i, option) for i, option in enumerate(member.labels)))


def _option(index: int, option: Any) -> Any:
    def is_leaf(node: Any) -> bool:
        plain = node is None or type(node) in (dict, list) or isinstance(node, tuple)
        if type(node) is dict and len(set(map(type, node))) > 1:  # JAX could not sort its keys.
            return True
        return is_space(node) or (not plain and hidden.space_in(node) is None)

    leaves, structure = jax.tree.flatten(option, is_leaf=is_leaf)
    rest = jax.tree.unflatten(structure, [None if is_space(leaf) else leaf for leaf in leaves])
    if (found := hidden.space_in(rest)) is not None:
        holder = next((x for x in leaves if not is_space(x) and hidden.space_in(x)), option)
        raise TypeError(
            f"Choice: options[{index}] holds a {type(found).__name__} inside a "
            f"{type(holder).__name__}, where it cannot be searched; put the spaces in a list, a "
            "tuple or a dict with string keys, and build the object in the objective. If the space "
            "is not to be searched, make the option a function that returns the object"
        )
    return jax.tree.unflatten(structure, [opened(x) if is_space(x) else _fixed(x) for x in leaves])


def _fixed(leaf: Any) -> Constant:
    if isinstance(leaf, jax.core.Tracer):
        return Constant(leaf, None)
    numeric = type(leaf) in (bool, int, float, np.ndarray) or isinstance(leaf, np.generic | Array)
    if numeric and not jnp.issubdtype(getattr(leaf, "dtype", float), jax.dtypes.prng_key):
        value = np.array(leaf)
        if value.dtype.kind in "biuf" and value.size:
            return Constant(value, None)
    return Constant(None, Labels([leaf]))


def compiled_form(member: Space) -> Any:
    """The shapes that compiled code gets from a space. A TypeError says why it can get none."""
    way_out = "so it cannot be compiled; use minimize(..., host=True) or Optimizer"
    if labels := getattr(member, "labels", None):
        if isinstance(member, Constant):
            raise TypeError(
                f"a Choice has an option with {labels[0]!r} in it, which is not a number, {way_out}"
            )
        raise TypeError(f"Choice({list(labels)}) has options that are not numbers, {way_out}")
    if not isinstance(member, Conditional):
        return f"shape {member.point_shape}"
    first, *others = jax.tree.map(compiled_form, member.options, is_leaf=is_space)
    for index, form in enumerate(others, 1):
        if jax.tree.flatten(form) != jax.tree.flatten(first):
            raise TypeError(
                f"a Choice has options[0] laid out as {first} and options[{index}] as {form}, "
                f"{way_out}, or give every option the same keys and shapes"
            )
    return first
