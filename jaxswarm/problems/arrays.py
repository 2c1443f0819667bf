"""Checks of the data that a problem is built from, and the limits on an instance's size."""

from typing import Any

import numpy as np

from .._base import checks
from ..spaces.base import refuse

LIMITS = {"cities": 5_000, "nodes": 2_500, "edges": 1_000_000, "operations": 10_000}
"""The largest instances. Tours and graphs keep tables over all pairs."""


def check_size(count: int, kind: str) -> None:
    """Refuse an instance that is above its limit."""
    if count > LIMITS[kind]:
        raise ValueError(
            f"{count:,} {kind} is above the limit of {LIMITS[kind]:,}; use a specialised solver"
        )


def _concrete(name: str, value: Any) -> Any:
    if checks.is_traced(value):
        raise TypeError(f"{name} is traced; build the problem outside jit, and pass it in")
    return checks.reals(name, value)


def numbers(name: str, value: Any, shape: tuple[int | str, ...]) -> np.ndarray:
    """A non-empty float64 array. A word in `shape` stands for any length."""
    array = np.array(_concrete(name, value))
    fits = array.ndim == len(shape) and all(
        size == wanted or (isinstance(wanted, str) and size > 0)
        for size, wanted in zip(array.shape, shape, strict=True)
    )
    if not fits:
        raise ValueError(f"{name} has shape {array.shape}; pass ({', '.join(map(str, shape))})")
    return array


def finite(name: str, array: np.ndarray) -> np.ndarray:
    """`array`, if it has no NaN or infinity."""
    refuse(~np.isfinite(array), f"{name}{{at}} = {{v}} is not finite; pass a number", v=array)
    return array


def finite_numbers(name: str, value: Any, ndim: int, wanted: str) -> Any:
    """A finite, non-empty float64 array with `ndim` axes. `wanted` says what to pass instead."""
    array = _concrete(name, value)
    if array.ndim != ndim or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}; pass {wanted}")
    return finite(name, array)


def positive(name: str, value: Any) -> Any:
    """One finite number above 0."""
    number = finite_numbers(name, value, 0, "one number")
    if number <= 0:
        raise ValueError(f"{name} = {number} is not positive; pass a number above 0")
    return number


def amounts(name: str, value: Any, shape: tuple[int | str, ...]) -> np.ndarray:
    """Finite numbers that are not negative."""
    array = finite(name, numbers(name, value, shape))
    refuse(array < 0, f"{name}{{at}} = {{v}} is negative; pass 0 or more", v=array)
    return array


def indices(name: str, value: Any, shape: tuple[int | str, ...], count: int) -> np.ndarray:
    """Whole numbers from 0 to count - 1."""
    array = numbers(name, value, shape)
    message = f"{name}{{at}} = {{v:g}} is not an index; pass a whole number from 0 to {count - 1}"
    refuse(~np.isin(array, np.arange(count)), message, v=array)
    return array.astype(np.int32)
