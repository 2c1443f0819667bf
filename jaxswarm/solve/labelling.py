"""Points for plain Python. Compiled code decodes numbers, and the user's objects go in here."""

from typing import Any

import jax
import numpy as np

from ..spaces import Choice, Space, members
from ..spaces.base import is_space
from ..spaces.conditional import Conditional, Constant, Unfolded


def anonymous(space: Any) -> Any:
    """The same box with none of the user's objects, so that new ones do not compile again.

    Labels are numbered, and a conditional choice is its index with the spaces of every option.
    """

    def convert(member: Space) -> Any:
        if isinstance(member, Conditional):
            return Unfolded(member.picker, [list(map(convert, members(o))) for o in member.options])
        if isinstance(member, Choice) and member.labels:
            return Choice(map(str, range(len(member.labels))))
        return None if isinstance(member, Constant) else member

    return jax.tree.map(convert, space, is_leaf=is_space)


def labelled(space: Any, points: Any) -> Any:
    """What the anonymous space decoded, with the options of each `Choice` in place.

    For a batch of points, options that are not plain numbers come in an array of objects.
    """
    return jax.tree.map(_labelled, space, points, is_leaf=is_space)


def batch(space: Any, decoded: Any, lanes: list[int]) -> Any:
    """Some decoded points, labelled, along the first axis of arrays that the caller owns."""
    indices = np.array(lanes, int)
    return labelled(space, jax.tree.map(lambda array: np.asarray(array)[indices], decoded))


def one_by_one(points: Any) -> list[Any]:
    """Such a batch as a list of NumPy and Python values."""
    arrays, structure = jax.tree.flatten(points)
    columns = [array.tolist() if array.ndim == 1 else list(array) for array in arrays]
    if jax.tree_util.treedef_is_leaf(structure) and columns:
        return columns[0]
    return [jax.tree.unflatten(structure, values) for values in zip(*columns, strict=True)]


def _labelled(member: Space, decoded: Any) -> Any:
    if isinstance(member, Conditional):
        return _picked(member, np.asarray(decoded.picker), decoded.options)
    if not isinstance(member, Choice) or not (member.labels or member.kinds):
        return decoded
    index = decoded if member.labels else member.encode(decoded).astype(int)
    return np.fromiter(member.options, object)[index]


def _picked(choice: Conditional, index: np.ndarray, decoded: list[Any]) -> Any:
    """The option that each point picked, filled in."""
    options = []
    for option, inner in zip(choice.options, map(iter, decoded), strict=True):
        own, structure = jax.tree.flatten(option, is_leaf=is_space)
        options.append((structure, [(m, _labelled(m, next(inner))) for m in own]))

    def value(member: Space, values: Any, at: tuple[int, ...]) -> Any:
        if isinstance(member, Constant):
            return member.labels[0] if member.labels else _plain(np.array(member.value))
        if not at:
            return values
        return values[at] if values.dtype == object else _plain(values[at])

    picked = np.empty(index.shape, object)
    for at in np.ndindex(index.shape):
        structure, pairs = options[index[at]]
        picked[at] = jax.tree.unflatten(structure, [value(*pair, at) for pair in pairs])
    return picked[()] if index.ndim == 0 else picked


def _plain(array: Any) -> Any:
    return array if array.ndim else array.item()
