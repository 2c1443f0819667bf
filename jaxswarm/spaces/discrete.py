"""Integers, bits, choices and permutations.

Each whole number owns a cell of width 1, so the end values are as likely as the inner ones. On a
log scale, n owns the logarithms from n - 1/2 to n + 1/2.
"""

import operator
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .. import lanes
from .._base import checks
from .._base.pytree import added, static
from .base import FLOAT64_HINT, Space, arrays_like, as_bounds, as_shape, as_step, refuse, within
from .hidden import space_in


def _nearest(coordinates: Array, low: Any, high: Any) -> Array:
    return lanes.clip(jnp.round(coordinates), low, high).astype(int)


def _whole(value: Any, low: Any, high: Any) -> Any:
    value = within(value, low, high)
    refuse(value % 1 != 0, "value{at} = {value} is not a whole number", value=value)
    return value


class Integer(Space):
    """Whole numbers from `low` to `high`, both included.

    Args:
        low: The lower bounds. They broadcast with `high` and `shape`.
        high: The upper bounds.
        shape: The shape of the array, if the bounds do not give it.
        log: Search the logarithm, for a count of at least 1 that spans decades.
        step: Take only `low`, `low + step`, ... up to `high`. Not with `log`.
    """

    stepped: ClassVar[bool] = True
    low: Any
    high: Any
    shape: tuple[int, ...] = static()
    log: bool = added(False)
    step: Any = added()

    def __init__(
        self, low: Any, high: Any, shape: Any = (), *, log: bool = False, step: Any = None
    ) -> None:
        low, high, shape = as_bounds("Integer", low, high, shape)
        step = None if step is None else as_step("Integer", step, shape)
        for name, given in (("low", low), ("high", high), ("step", 1 if step is None else step)):
            message = f"Integer: {name}{{at}} = {{given}} is not whole; round it, or use Real"
            refuse(given % 1 != 0, message, given=given)
        if checks.flag("Integer: log", log):
            message = "Integer: low{at} = {low} is not positive, as log=True needs; pass 1 or more"
            refuse(low < 1, message, low=low)
            if step is not None and (checks.is_traced(step) or (step != 1).any()):
                raise ValueError(
                    f"Integer: step = {step} spaces values evenly, so it cannot go with log=True; "
                    "leave one out, or list the values in a Choice"
                )
        self._set(low=low, high=high, shape=shape, log=bool(log), step=None if log else step)

    @property
    def point_shape(self) -> tuple[int, ...]:
        return self.shape

    def _logarithm(self, value: Any, beyond: float = 0.0) -> Any:
        """Scaled so that the narrowest cell, that of `high`, is 1 wide and lies around 0."""
        xp, high = arrays_like(value, self), self.high
        near = xp.log1p((xp.maximum(value, high / 2) - high + beyond) / high)
        return high * xp.where(value >= high / 2, near, xp.log((value + beyond) / high))

    def _steps(self) -> Any:
        """How many fit. It is NaN for traced values that are wrong, so the run reports INVALID."""
        valid = (self.step >= 1) & (self.step % 1 == 0) & (self.low <= self.high)
        return arrays_like(self).where(valid, (self.high - self.low) // self.step, np.nan)

    def limits(self) -> tuple[Any, Any]:
        if self.log:
            return self._logarithm(self.low, -0.5), self._logarithm(self.high, 0.5)
        if self.step is not None:
            return -0.5, self._steps() + 0.5
        return self.low - 0.5, self.high + 0.5

    def decode(self, coordinates: Array) -> Array:
        if self.log:
            power = coordinates / self.high
            near = self.high + jnp.round(self.high * jnp.expm1(power))
            coordinates = jnp.where(power > -0.5, near, self.high * jnp.exp(power))
        elif self.step is not None:
            cell = lanes.clip(jnp.round(coordinates), 0, self._steps())
            coordinates = self.low + self.step * cell
        return _nearest(coordinates, self.low, self.high)

    def encode(self, value: Any) -> Any:
        value = _whole(value, self.low, self.high)
        if self.step is None:
            return self._logarithm(value) if self.log else value
        off = (value - self.low) % self.step != 0
        message = "value{at} = {value} is not on the steps; pass {low} plus a multiple of {step}"
        refuse(off, message, value=value, low=self.low, step=self.step)
        return arrays_like(value, self).where(off, np.nan, (value - self.low) // self.step)

    def check_precision(self) -> None:
        info = np.finfo(jnp.result_type(float))
        largest = arrays_like(self).maximum(abs(self.low), abs(self.high))
        way_out = FLOAT64_HINT if info.bits == 32 else "search an offset instead"
        message = f"Integer: {info.dtype} cannot resolve the bound{{at}} {{size:.0f}}; {way_out}"
        refuse(largest >= 2.0**info.nmant / (2 if self.log else 1), message, size=largest)
        if self.step is not None:
            message = f"Integer: {info.dtype} cannot count {{steps:.0f}} steps{{at}}; {way_out}"
            refuse(self._steps() >= 2.0**info.nmant, message, steps=self._steps())


class Binary(Space):
    """An array of bits, decoded as the integers 0 and 1."""

    stepped: ClassVar[bool] = True
    shape: tuple[int, ...] = static()

    def __init__(self, shape: Any = ()) -> None:
        self._set(shape=as_shape("Binary", shape))

    @property
    def point_shape(self) -> tuple[int, ...]:
        return self.shape

    def limits(self) -> tuple[Any, Any]:
        return -0.5, 1.5

    def decode(self, coordinates: Array) -> Array:
        return (coordinates > 0.5).astype(int)

    def encode(self, value: Any) -> Any:
        return _whole(value, 0, 1)


class Choice(Space):
    """One of some options.

    Numbers decode to their value. Any other options need `host=True` or an `Optimizer`; inside
    the compiled search they are their index.

    An option may be a space, or a dict, list or tuple that mixes spaces with constants. The
    objective then gets the chosen option, filled in. Such a choice can be compiled if its options
    are laid out alike and hold only numbers.

    Attributes:
        values: The options, if they are all numbers.
        labels: The options otherwise.
        kinds: For numbers of mixed types, each one's initial: "b", "i" or "f". Compiled code sees
            them as one type, and plain Python as they were given.
    """

    stepped: ClassVar[bool] = True
    values: Any
    labels: Any = static()
    kinds: str | None = None

    def __init__(self, options: Iterable[Any]) -> None:
        if isinstance(options, str | set | frozenset) or not isinstance(options, Iterable):
            raise TypeError(f"Choice: options = {options!r} is not a sequence; pass a list")
        if isinstance(options, Mapping) and space_in(list(options.values())) is not None:
            raise TypeError(
                f"Choice: options is a mapping with the keys {list(options)}, and the spaces under "
                "them would not be searched; pass list(options.items()) to get (key, value) pairs"
            )
        arrays = np.generic | np.ndarray | Array
        listed = [o.item() if isinstance(o, arrays) and o.ndim == 0 else o for o in options]
        if not listed:
            raise ValueError("Choice: options is empty; give at least one")
        if (
            all(type(o) in (bool, int, float) for o in listed)
            and np.asarray(listed).dtype != object
        ):
            kinds = "".join(type(option).__name__[0] for option in listed)
            self._set(values=np.asarray(listed), labels=None)
            self._set(kinds=kinds if len(set(kinds)) > 1 else None)
        else:
            self._set(values=None, labels=Labels(listed), kinds=None)

    @property
    def options(self) -> tuple[Any, ...]:
        """The options as Python values."""
        options = self.labels or np.asarray(self.values).tolist()
        if self.kinds is None:
            return tuple(options)
        types: dict[str, type] = {"b": bool, "i": int, "f": float}
        return tuple(types[k](option) for k, option in zip(self.kinds, options, strict=True))

    @property
    def point_shape(self) -> tuple[int, ...]:
        return ()

    def _last(self) -> int:
        return len(self.labels or self.values) - 1

    def limits(self) -> tuple[Any, Any]:
        return -0.5, self._last() + 0.5

    def index(self, coordinates: Array) -> Array:
        """Which option the coordinate stands for."""
        return _nearest(coordinates, 0, self._last())

    def decode(self, coordinates: Array) -> Array:
        index = self.index(coordinates)
        return index if self.labels else jnp.asarray(self.values)[index]

    def encode(self, value: Any) -> Any:
        if self.labels:
            for matches in (operator.is_, same_label):
                for i, label in enumerate(self.labels):
                    if matches(label, value):
                        return np.float64(i)
            raise ValueError(f"{value!r} is not one of {list(self.labels)}")
        value = checks.reals("the value", value)
        xp, column = arrays_like(value, self), value[..., None]
        with np.errstate(invalid="ignore"):  # An infinite option is at no distance from itself.
            gaps = xp.where(column == self.values, 0, abs(column - self.values))
            missing = ~(gaps.min(-1) <= 1e-6 * abs(value)) | xp.isinf(gaps.min(-1))
        refuse(missing, "value{at} = {value} is not one of the options", value=value)
        return gaps.argmin(-1).astype(float)

    def check_precision(self) -> None:
        if self.labels or checks.is_traced(self):
            return
        values = np.asarray(self.values)
        with np.errstate(all="ignore"):
            kept = values.astype(jax.dtypes.canonicalize_dtype(values.dtype)).astype(float)
        message = f"Choice: options{{at}} = {{value}} does not fit in 32 bits; {FLOAT64_HINT}"
        refuse(
            ~np.isclose(kept, values.astype(float), atol=0, equal_nan=True), message, value=values
        )


class Labels(tuple[Any, ...]):
    """Options that may be unhashable. Strings compare by value, and the rest by identity."""

    def _identities(self) -> list[Any]:
        return [label if type(label) is str else id(label) for label in self]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Labels) and self._identities() == other._identities()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return len(self)


def same_label(label: Any, value: Any) -> bool:
    """Whether a value equals a label, either of which may be an array."""
    if isinstance(label, np.ndarray | Array) or isinstance(value, np.ndarray | Array):
        return np.array_equal(label, value)
    try:
        return bool(label == value)
    except ValueError:  # Containers of arrays have no truth value.
        return False


class Permutation(Space):
    """An ordering of 0 to n - 1. Continuous variants search it by random keys."""

    n: int

    def __post_init__(self) -> None:
        self._set(n=checks.count(f"{type(self).__name__}: n", self.n))

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (self.n,)

    def limits(self) -> tuple[Any, Any]:
        return 0.0, 1.0

    def decode(self, coordinates: Array) -> Array:
        return jnp.argsort(coordinates).astype(int)

    def encode(self, value: Any) -> Any:
        value = _whole(value, 0, self.n - 1)
        xp = arrays_like(value)
        repeated = (xp.sort(value, axis=-1) != xp.arange(self.n)).any(-1)
        refuse(repeated, f"value{{at}} repeats an item; give each of 0 to {self.n - 1} once")
        return (xp.argsort(value, axis=-1) + 0.5) / self.n
