"""Checks of the data that an application is built from."""

from typing import Any

import numpy as np

from ..._base import checks
from ...spaces.base import refuse


def numbers(name: str, value: Any, ndim: int, wanted: str) -> Any:
    """A finite, non-empty float64 array with `ndim` axes. `wanted` says what to pass instead."""
    if checks.is_traced(value):
        raise TypeError(f"{name} is traced; build the problem outside jit, and pass it in")
    array = checks.reals(name, value)
    if array.ndim != ndim or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}; pass {wanted}")
    refuse(~np.isfinite(array), name + "{at} = {value} is not finite; pass a number", value=array)
    return array


def positive(name: str, value: Any) -> Any:
    """One finite number above 0."""
    number = numbers(name, value, 0, "one number")
    if number <= 0:
        raise ValueError(f"{name} = {number} is not positive; pass a number above 0")
    return number
