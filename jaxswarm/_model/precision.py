"""Noticing data that float32 cannot resolve. The thresholds are our own."""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._base import checks
from ..spaces.base import FLOAT64_HINT

_BLUR = 1e-3  # Of an array's range, that rounding may take.
_STEP_BLUR = 0.1  # Of the step of an axis, such as time.
_OFFSET = 100  # An array lies far from 0 if that is this many of its ranges away.
_SHORTEST_LINE = 5


def check(name: str, tree: Any) -> None:
    """Warn of the first array that float32, if that is the precision, cannot tell apart."""
    if jnp.result_type(float) != jnp.float32:
        return
    for path, leaf in jax.tree.leaves_with_path(tree, is_leaf=_is_list_of_floats):
        if isinstance(leaf, jax.core.Tracer) or not _holds_floats(leaf):
            continue
        if fault := _fault(np.asarray(leaf)):
            where = jax.tree_util.keystr(path) if name == "args" else ""
            checks.warn(
                f"{name}{where} {fault}, so the answer may be wrong; subtract an offset or rescale "
                f"it in NumPy, or {FLOAT64_HINT}"
            )
            return


def _is_list_of_floats(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(v, float) for v in node)


def _holds_floats(leaf: Any) -> bool:
    if isinstance(leaf, jax.Array):  # Reading a large or scattered one back would cost too much.
        return leaf.dtype == jnp.float32 and leaf.size <= 2**20 and leaf.is_fully_addressable
    if isinstance(leaf, np.ndarray | np.generic):
        return leaf.dtype in (np.float32, np.float64)
    return isinstance(leaf, float | list)


def _fault(array: np.ndarray) -> str | None:
    largest, limits = float(abs(array[np.isfinite(array)]).max(initial=0)), np.finfo(np.float32)
    if largest > float(limits.max) or 0 < largest < float(limits.tiny):
        return f"holds {largest:.3g}, which is beyond the range of float32"
    for lines in _lines(array):
        with np.errstate(invalid="ignore"):
            low, high = np.fmin.reduce(lines), np.fmax.reduce(lines)
            blurred = np.flatnonzero(_are_blurred(lines, high - low))
        if len(blurred):
            low, high = float(low[blurred[0]]), float(high[blurred[0]])
            step = abs(float(np.spacing(np.float32(high))))
            return f"runs from {low!r} to {high!r}, where float32 has steps of {step:.3g}"
    return None


def _lines(array: np.ndarray) -> Iterator[np.ndarray]:
    """As columns: the whole array, and then its lines along the longest axis."""
    if array.size > 1:
        yield array.reshape(-1, 1)
    if array.ndim > 1 and array.size > max(array.shape) >= _SHORTEST_LINE:
        yield np.moveaxis(array, np.argmax(array.shape), 0).reshape(max(array.shape), -1)


def _are_blurred(lines: np.ndarray, span: np.ndarray) -> np.ndarray:
    size = np.fmax.reduce(abs(lines))
    far = (size > _OFFSET * span) & (span > 1e-12 * size)  # Less is float64's own rounding.
    if not far.any():
        return far
    if lines.dtype == np.float32:
        # It is rounded already. A few levels are suspect only where even whole numbers are lost.
        error = np.where(size > 2**24, np.spacing(size) / 2, 0)
    else:
        error = np.fmax.reduce(abs(lines - lines.astype(np.float32)))
    steps = np.diff(lines, axis=0)
    is_axis = (steps >= 0).all(0) | (steps <= 0).all(0)
    return far & ((error > _BLUR * span) | is_axis & (error > _STEP_BLUR * span / len(steps)))
