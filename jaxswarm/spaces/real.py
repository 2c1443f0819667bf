"""Real variables, on a linear or a logarithmic scale, or in steps."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .. import lanes
from .._base import checks
from .._base.pytree import added, derived, static
from .base import FLOAT64_HINT, Space, arrays_like, as_bounds, as_pair, as_step, refuse, within
from .grid import EPS32, NEAR, Grid, grid_of

_FEWEST_FLOATS = 256  # A box with fewer representable values across it cannot be searched.


def _too_narrow(low: Any, high: Any, info: Any) -> Any:
    spacing = np.maximum(np.maximum(abs(low), abs(high)) * float(info.eps), float(info.tiny))
    return (low < high) & (high / 2 - low / 2 < _FEWEST_FLOATS / 2 * spacing)


class Real(Space):
    """Real numbers from `low` to `high`, both included.

    Args:
        low: The lower bounds. They broadcast with `high` and `shape`.
        high: The upper bounds.
        shape: The shape of the array, if the bounds do not give it.
        log: Search the logarithm, for a positive quantity that spans decades.
        start: `(low, high)`, the part of the box where the swarm begins.
        step: Take only the values `low`, `low + step`, ... up to `high`. Not with `log`.
    """

    low: Any
    high: Any
    shape: tuple[int, ...] = static()
    log: bool
    start: Any
    step: Any = added()
    _cells: Any = derived()  # The arrays of a `Grid`, worked out while the bounds are exact.

    def __init__(
        self,
        low: Any,
        high: Any,
        shape: Any = (),
        *,
        log: bool = False,
        start: Any = None,
        step: Any = None,
    ) -> None:
        low, high, shape = as_bounds("Real", low, high, shape)
        if checks.flag("Real: log", log):
            message = "Real: low{at} = {low} is not positive, as log=True needs; raise it above 0"
            refuse(low <= 0, message, low=low)
        if start is not None:
            start = as_pair("Real: start", start)
            first, last, start_shape = as_bounds("Real start", start[0], start[1], shape)
            if start_shape != shape:
                raise ValueError(f"Real: start has shape {start_shape}; the space has {shape}")
            message = "Real: start{at} = ({a}, {b}) leaves the box [{low}, {high}]; narrow it"
            refuse((first < low) | (last > high), message, a=first, b=last, low=low, high=high)
            start = first, last
        self._set(low=low, high=high, shape=shape, log=bool(log), start=start)
        self._set(step=None, _cells=None)
        if step is None:
            return
        if log:
            raise ValueError(
                f"Real: step = {step!r} spaces values evenly, so it cannot go with log=True; leave "
                "one out, or list the values in a Choice"
            )
        step = as_step("Real", step, shape)
        self._set(step=step, _cells=tuple(grid_of(low, high, step)))
        if start is not None:
            message = "Real: start{at} = ({a}, {b}) holds none of the steps; widen it"
            lowest, highest = self.start_limits()
            refuse(lowest >= highest, message, a=start[0], b=start[1])

    @property
    def stepped(self) -> bool:  # type: ignore[override]
        """Whether it has a `step`."""
        return self.step is not None

    @property
    def point_shape(self) -> tuple[int, ...]:
        return self.shape

    def _scale(self, value: Any) -> Any:
        return arrays_like(value).log(value) if self.log else value

    def limits(self) -> tuple[Any, Any]:
        if self.stepped:
            grid = Grid(*self._cells)
            return grid.first - 0.5, grid.last + 0.5
        return self._scale(self.low), self._scale(self.high)

    def start_limits(self) -> tuple[Any, Any]:
        if self.start is None:
            return self.limits()
        low, high = self.start
        if self.stepped:
            xp, grid = arrays_like(self), Grid(*self._cells)
            first = xp.maximum(xp.ceil(grid.cell(low) - NEAR), grid.first)
            return first - 0.5, xp.minimum(xp.floor(grid.cell(high) + NEAR), grid.last) + 0.5
        return self._scale(low), self._scale(high)

    def decode(self, coordinates: Array) -> Array:
        if self.stepped:
            grid = Grid(*self._cells)
            coordinates = grid.value(lanes.clip(jnp.round(coordinates), grid.first, grid.last))
        return lanes.clip(jnp.exp(coordinates) if self.log else coordinates, self.low, self.high)

    def encode(self, value: Any) -> Any:
        # A float32 result on a wall may lie a rounding error outside the float64 box.
        value = within(value, self.low, self.high, slack=EPS32)
        if self.stepped:
            return self._cell_of(value)
        if checks.is_traced((value, self)):  # It could not be checked: the engine must see it.
            return self._scale(value)
        return self._scale(np.clip(value, self.low, self.high))

    def _cell_of(self, value: Any) -> Any:
        xp, grid = arrays_like(value, self), Grid(*self._cells)
        cell = xp.clip(xp.round(grid.cell(value)), grid.first, grid.last)
        nearest = xp.clip(grid.value(cell), self.low, self.high)
        # A number that has been through float32 may be further off, but only by its rounding.
        with np.errstate(over="ignore"):
            most = xp.where(value.astype(np.float32) == value, 0.3, NEAR) * self.step
        rounding = 2 * EPS32 * xp.maximum(abs(self.low), abs(self.high))
        off = ~(abs(value - nearest) <= xp.minimum(rounding, most))
        message = "value{at} = {value} is not on the steps of {step}; the nearest is {nearest}"
        refuse(off, message, value=value, step=self.step, nearest=nearest)
        return xp.where(off, xp.nan, cell)  # If it is traced, the run reports INVALID.

    def check_precision(self) -> None:
        if checks.is_traced(self):
            return
        info = np.finfo(jnp.result_type(float))
        low, high = np.asarray(self.low, np.float64), np.asarray(self.high, np.float64)
        size = np.maximum(abs(low), abs(high))
        way_out = FLOAT64_HINT if info.bits == 32 else "shift or rescale the variable"
        wrong = (size > float(info.max) / 16) | (self.log & (low < float(info.tiny)))
        if self.stepped:
            finest = np.maximum(2 * size * float(info.eps), float(info.tiny) / float(info.eps))
            message = (
                f"Real: {info.dtype} cannot resolve step{{at}} = {{step}} near {{size}}; {way_out}"
            )
            refuse((low < high) & (self.step < finest), message, step=self.step, size=size)
            wrong |= self.step > float(info.max)
        else:
            wrong |= _too_narrow(low, high, info)
            wrong |= _too_narrow(self._scale(low), self._scale(high), info)
        message = (
            f"Real: {info.dtype} cannot resolve the box{{at}} = [{{low}}, {{high}}]; {way_out}"
        )
        refuse(wrong, message, low=low, high=high)
