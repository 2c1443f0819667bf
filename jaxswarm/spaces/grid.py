"""The values `low + k * step` of a stepped `Real`, each to the last bit that a float can hold.

In float32, -1 + 11 * 0.1 is 0.100000024. So cells are counted from the value nearest to 0, and that
origin and the step are each kept as a coarse part and a rest. The coarse parts multiply and add
exactly, which leaves one rounding. Bounds are read as the decimals that they print as. The design
is our own.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from .._base import checks
from .base import arrays_like

EPS32 = float(np.finfo(np.float32).eps)
NEAR = 1e-3
"""The most, in steps, by which a number may miss the grid through rounding."""


class Grid(NamedTuple):
    """Cell j, from `first` to `last`, stands for `origin + j * step`."""

    first: Any
    last: Any
    origin: Any
    origin_rest: Any
    step: Any
    step_rest: Any

    def value(self, cell: Any) -> Any:
        """The value of a whole cell number."""
        return (self.origin + cell * self.step) + (self.origin_rest + cell * self.step_rest)

    def cell(self, value: Any) -> Any:
        """The cell number of a value, with a fraction if it is between two."""
        return (value - self.origin - self.origin_rest) / (self.step + self.step_rest)


def grid_of(low: Any, high: Any, step: Any) -> Grid:
    """The grid from `low` to at most `high`. All three have one shape."""
    if checks.is_traced((low, high, step)):
        slack = jnp.minimum(2 * jnp.finfo(float).eps * (abs(low) + abs(high)), step / 4)
        slack = jnp.maximum(slack, _slack(low, high, step))
        valid = (low <= high) & (step > 0) & jnp.isfinite(step)  # Else the run reports INVALID.
        last = jnp.where(valid, jnp.floor((high - low + slack) / step), jnp.nan)
        zero = jnp.zeros(last.shape)
        return Grid(zero, last, low, zero, step, zero)
    triples = np.stack([low, high, step], -1).reshape(-1, 3)
    distinct, places = np.unique(triples, axis=0, return_inverse=True)
    rows = np.array([_exact(*triple) for triple in distinct.tolist()])[places.ravel()]
    return Grid(*(column.reshape(np.shape(low)) for column in rows.T))


def _slack(low: Any, high: Any, step: Any) -> Any:
    """How far past `high` the last value may be, if the bounds have been through float32."""
    return arrays_like(low, high, step).minimum(EPS32 * (abs(low) + abs(high)), NEAR * step)


def _exact(low: float, high: float, step: float) -> list[float]:
    begin, end, stride = (Fraction(repr(number)) for number in (low, high, step))
    size = max(abs(low), abs(high))
    rounding = Fraction(4 * math.ulp(size))
    count = math.floor((end - begin + Fraction(_slack(low, high, step))) / stride)
    if count and abs(begin + count * stride - end) <= rounding:  # A step such as 1 / 3.
        stride = (end - begin) / count
    before = min(max(round(-begin / stride), 0), count)
    origin = begin + before * stride
    if 0 < before < count and abs(origin) <= rounding:
        origin = Fraction(0)
    unit = Fraction(2) ** (math.frexp(size)[1] - 23)
    coarse = [int(number / unit) * unit for number in (origin, stride)]
    parts = -before, count - before, coarse[0], origin - coarse[0], coarse[1], stride - coarse[1]
    return [float(part) for part in parts]
