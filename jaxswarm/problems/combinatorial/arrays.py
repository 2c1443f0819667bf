"""Checks of an instance's arrays, and the limits on its size."""

from typing import Any

import numpy as np

from ..._base import checks
from ...spaces.base import refuse

LIMITS = {"cities": 5_000, "nodes": 2_500, "edges": 1_000_000, "operations": 10_000}
"""The largest instances. Tours and graphs keep tables over all pairs."""


def check_size(count: int, kind: str) -> None:
    """Refuse an instance that is above its limit."""
    if count > LIMITS[kind]:
        raise ValueError(
            f"{count:,} {kind} is above the limit of {LIMITS[kind]:,}; use a specialised solver"
        )


def numbers(name: str, value: Any, shape: tuple[int | str, ...]) -> np.ndarray:
    """A non-empty float64 array. A word in `shape` stands for any length."""
    if checks.is_traced(value):
        raise TypeError(f"{name} is traced; build the problem outside jit, and pass it in")
    array = np.array(checks.reals(name, value))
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
