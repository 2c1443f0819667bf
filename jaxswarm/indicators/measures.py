"""Hypervolume and inverted generational distance, computed by moocore."""

import math
from typing import Any

import numpy as np

from .._base import checks


def as_front(name: str, values: Any) -> np.ndarray:
    """(K, M) float64 values, without the rows that hold NaN, which pad a result."""
    if isinstance(values, tuple) and len(values) == 2 and np.ndim(values[1]) == 2:
        raise TypeError(f"{name} is a pair (points, values); pass the values alone, front()[1]")
    if checks.is_traced(values):
        raise TypeError(f"{name} is traced, and indicators run on the host; call this outside jit")
    array = checks.reals(name, values)
    if array.ndim != 2 or array.shape[1] < 2:
        raise ValueError(
            f"{name} has shape {array.shape}; pass one front as (points, objectives), with two or "
            "more objectives"
        )
    return array[~np.isnan(array).any(1)]


def hypervolume(values: Any, reference: Any, *, maximize: bool = False) -> float:
    """The volume that the points dominate, up to a reference point. Larger is better.

    Args:
        values: (K, M). Rows with NaN are left out, so a padded `result.value` will do.
        reference: (M,), or one number for all objectives. A point that is not better than it in
            every objective adds nothing.
        maximize: Larger values are better.
    """
    import moocore

    sign = -1 if checks.flag("maximize", maximize) else 1
    front, corner = sign * as_front("values", values), sign * checks.reals("reference", reference)
    if corner.shape not in ((), front.shape[1:]) or not np.isfinite(corner).all():
        raise ValueError(
            f"reference = {reference!r} does not suit {front.shape[1]} objectives; pass one finite "
            "number for each"
        )
    front = front[(front < corner).all(1)]
    if not len(front):
        return 0.0
    if np.isinf(front).any():
        return math.inf
    return float(moocore.hypervolume(front, ref=np.full(front.shape[1], corner)))


def igd(values: Any, front: Any) -> float:
    """The mean distance from each point of the true front to the nearest found. Smaller is better.

    Args:
        values: (K, M). Rows that are not finite are left out; if none remains the result is inf.
        front: (R, M), points of the true front, as from `problems.reference_front`.
    """
    import moocore

    if front is None:
        raise ValueError("front is None; pass points of the true front, or use hypervolume")
    found, true = as_front("values", values), as_front("front", front)
    if found.shape[1] != true.shape[1]:
        raise ValueError(
            f"values has {found.shape[1]} objectives and front {true.shape[1]}; pass both as "
            "(points, objectives)"
        )
    if not len(true) or np.isinf(true).any():
        raise ValueError("front is empty or not finite; pass points of the true front")
    found = found[np.isfinite(found).all(1)]
    return float(moocore.igd(found, ref=true)) if len(found) else math.inf
