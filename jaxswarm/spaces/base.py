"""What every space provides, and the checks that bounded spaces share."""

import math
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._base import capacity, checks
from .._base.pytree import Node

FLOAT64_HINT = (
    "turn on float64 before building the problem, with jax.config.update('jax_enable_x64', True)"
)


class Space(Node):
    """A set of values, searched as a flat box of real coordinates that decode to them."""

    stepped: ClassVar[bool] = False
    """Whether a coordinate is rounded to a whole number when decoded."""

    @property
    def point_shape(self) -> tuple[int, ...]:
        """The shape of one decoded value."""
        raise NotImplementedError

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return math.prod(self.point_shape)

    def limits(self) -> tuple[Any, Any]:
        """The box's lower and upper walls; each broadcasts to `point_shape`."""
        raise NotImplementedError

    def start_limits(self) -> tuple[Any, Any]:
        """The part of the box where a swarm begins."""
        return self.limits()

    def decode(self, coordinates: Array) -> Array:
        """The legal value for any coordinates of shape `point_shape`, even outside the box."""
        raise NotImplementedError

    def encode(self, value: Any) -> Any:
        """Coordinates that decode to `value`, which may have a leading batch axis.

        A concrete value outside the space raises a ValueError.
        """
        raise NotImplementedError

    def check_precision(self) -> None:
        """Raise a ValueError if JAX's current float type cannot search this space."""

    def _elements(self) -> list["Space"]:
        """The spaces that its coordinates belong to, in order: itself, unless it holds others."""
        return [self]


def is_space(node: object) -> bool:
    """Whether a node of a pytree is a space, and so a leaf of a pytree of spaces."""
    return isinstance(node, Space)


def members(space: Any) -> list[Space]:
    """The spaces in a pytree, in the order of their coordinates."""
    return jax.tree.leaves(space, is_leaf=is_space)


def as_shape(owner: str, shape: Any) -> tuple[int, ...]:
    """An int or a sequence of ints as a tuple."""
    sizes = shape if isinstance(shape, tuple | list) else (shape,)
    sizes = tuple(checks.count(f"{owner}: shape", size) for size in sizes)
    capacity.check_coordinates(f"{owner}: shape = {shape}", math.prod(sizes))
    return sizes


def arrays_like(*values: Any) -> Any:
    """NumPy for concrete values, which keeps them in float64; `jax.numpy` for tracers."""
    return jnp if checks.is_traced(values) else np


def refuse(wrong: Any, message: str, **values: Any) -> None:
    """Raise a ValueError about the first coordinate where `wrong` holds, unless it is traced.

    `message` is formatted with `at`, the coordinate as `[i]`, and with each of `values` there.
    """
    if checks.is_traced((wrong, values)) or not np.any(wrong):
        return
    index = tuple(int(i) for i in np.argwhere(np.asarray(wrong))[0])
    there = {k: np.broadcast_to(v, np.shape(wrong))[index].item() for k, v in values.items()}
    raise ValueError(message.format(at=str(list(index)) if index else "", **there))


def as_pair(name: str, ends: Any) -> tuple[Any, Any]:
    """An argument that must be `(low, high)`."""
    if not isinstance(ends, tuple | list | np.ndarray) or len(ends) != 2:
        raise ValueError(f"{name} = {ends!r} is not a pair; pass (low, high)")
    return ends[0], ends[1]


def as_bounds(owner: str, low: Any, high: Any, shape: Any) -> tuple[Any, Any, tuple[int, ...]]:
    """Finite, ordered bounds, broadcast to their common shape."""
    low, high = checks.reals(f"{owner}: low", low), checks.reals(f"{owner}: high", high)
    shape = as_shape(owner, shape)
    xp = arrays_like(low, high)
    try:
        full = shape or np.broadcast_shapes(low.shape, high.shape)
        low, high = xp.broadcast_to(low, full), xp.broadcast_to(high, full)
    except ValueError:
        raise ValueError(
            f"{owner}: low of shape {low.shape} and high of shape {high.shape} do not broadcast"
            f"{f' to shape {shape}' if shape else ''}; pass one bound, or one for each coordinate"
        ) from None
    if 0 in full:
        raise ValueError(f"{owner}: the bounds are empty; give at least one coordinate")
    for name, bound in (("low", low), ("high", high)):
        message = f"{owner}: {name}{{at}} = {{bound}} is not finite; a swarm needs a finite box"
        refuse(~xp.isfinite(bound), message, bound=bound)
    message = f"{owner}: low{{at}} = {{low}} is above high{{at}} = {{high}}; swap them"
    refuse(low > high, message, low=low, high=high)
    return low, high, full


def as_step(owner: str, step: Any, shape: tuple[int, ...]) -> Any:
    """Positive, finite steps, broadcast to the shape of the bounds."""
    if isinstance(step, bool | np.bool_):
        raise TypeError(f"{owner}: step = {step} is not a size; pass a positive number, or None")
    step = checks.reals(f"{owner}: step", step)
    xp = arrays_like(step)
    try:
        step = xp.broadcast_to(step, shape)
    except ValueError:
        raise ValueError(
            f"{owner}: step has shape {step.shape} and the bounds {shape}; pass one step, or give "
            "the bounds its shape with shape="
        ) from None
    message = f"{owner}: step{{at}} = {{step}} is not positive and finite; pass such a one, or None"
    refuse(~((step > 0) & xp.isfinite(step)), message, step=step)
    return step


def within(value: Any, low: Any, high: Any, slack: float = 0.0) -> Any:
    """`value` as floats, refused if it is outside the bounds by more than a relative `slack`."""
    value = checks.reals("the value", value)
    inside = (value >= low - slack * abs(low)) & (value <= high + slack * abs(high))
    refuse(
        ~inside, "value{at} = {value} is outside [{low}, {high}]", value=value, low=low, high=high
    )
    return value
