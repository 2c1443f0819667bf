"""A problem's `repair` in plain Python, for the points that are asked and for a result's."""

from collections.abc import Callable
from typing import Any, cast

import jax
import numpy as np

from .._base import checks, copies
from .._model import Problem, Result
from .._model.problem import given_args

Repair = Callable[[Any], Any]
_ARRAYS = np.ndarray, jax.Array


def of(problem: Problem) -> Repair | None:
    """The problem's repair as a function of one point."""
    return bound(problem.repair, given_args(problem))


def bound(function: Callable[..., Any] | None, args: tuple[Any, ...] = ()) -> Repair | None:
    """A repair with its arguments, whose result is checked and in NumPy."""
    if function is None:
        return None

    def repair(x: Any) -> Any:
        if (repaired := function(x, *args)) is None and x is not None:
            raise TypeError("the repair returned None; return the repaired point")
        return jax.tree.map(lambda a: np.array(a) if isinstance(a, _ARRAYS) else a, repaired)

    return repair


def in_result(result: Result, repair: Repair | None) -> Result:
    """A labelled result, with the points that were evaluated in place of those proposed."""
    if repair is None:
        return result

    def checked(x: Any) -> Any:
        first, second = (repair(jax.tree.map(_plain, x)) for _ in range(2))
        if not all(map(_equal, *map(jax.tree.leaves, (first, second)))):
            checks.warn(
                "the repair gave two answers for one point, so x may not be the point that had "
                "this value; draw no random numbers in it"
            )
        return first

    shape = np.shape(result.feasible)
    return result.replace(x=in_batch(result.x, shape, checked) if shape else checked(result.x))


def in_batch(points: Any, shape: tuple[int, ...], repair: Repair | None) -> Any:
    """Points along leading axes of this shape, each repaired. Their arrays are written to."""
    if repair is None:
        return points
    arrays, structure = cast(Any, jax.tree.flatten(points))
    for index in np.ndindex(shape):
        x = repair(jax.tree.unflatten(structure, [_plain(array[index]) for array in arrays]))
        for i, leaf in enumerate(structure.flatten_up_to(x)):
            if not arrays[i].dtype.hasobject:
                arrays[i] = arrays[i].astype(
                    np.result_type(arrays[i], np.asarray(leaf)), copy=False
                )
            arrays[i][index] = leaf
    return jax.tree.unflatten(structure, arrays)


def _plain(leaf: Any) -> Any:
    if isinstance(leaf, np.generic):
        return leaf.item()
    return leaf.copy() if isinstance(leaf, np.ndarray) else leaf


def _equal(a: Any, b: Any) -> bool:
    return not isinstance(a, np.ndarray | int | float) or copies.same(np.asarray(a), np.asarray(b))
