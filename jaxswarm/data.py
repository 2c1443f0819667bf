"""Copies of the user's data, taken when it is given."""

import contextlib
import weakref
from typing import Any, ClassVar, cast

import jax
import numpy as np

from .pytree import Node

# The latest copy of each array, so that a thousand problems over one data set hold it once.
_copies: "weakref.WeakValueDictionary[int, np.ndarray]" = weakref.WeakValueDictionary()


def copied(tree: Any) -> Any:
    """A pytree with new containers and NumPy arrays, which later changes to `tree` do not reach."""
    # JAX cannot take apart a dict whose keys do not sort, and so no compiled run reads one.
    with contextlib.suppress(TypeError, ValueError):
        return jax.tree.map(_copy, tree, is_leaf=lambda node: isinstance(node, Node))
    return tree


def _copy(leaf: Any) -> Any:
    if not isinstance(leaf, np.ndarray) or isinstance(leaf, np.memmap) or leaf.dtype.hasobject:
        return leaf
    copy = _copies.get(id(leaf))
    if copy is None or not same(copy, leaf):
        copy = _copies[id(leaf)] = leaf.copy()
    return copy


def same(a: Any, b: Any) -> bool:
    """Whether two leaves hold the same data."""
    if a is b or type(a) is not type(b):
        return a is b
    if not isinstance(a, np.ndarray):
        return isinstance(a, int | float | complex | np.generic) and bool(a == b)
    return (a.shape, a.dtype) == (b.shape, b.dtype) and a.tobytes() == b.tobytes()


class Copy:
    """One argument of a problem.

    Attributes:
        given: The user's own object.
        value: What it held when it was given.
    """

    _latest: ClassVar["weakref.WeakValueDictionary[int, Copy]"] = weakref.WeakValueDictionary()

    def __init__(self, given: Any, value: Any) -> None:
        self.given, self.value = given, value

    @classmethod
    def of(cls, given: Any) -> "Copy":
        """A copy of what `given` now holds."""
        latest = cls._latest.get(id(given))
        if latest is None or latest._changes():
            latest = cls._latest[id(given)] = cls(given, copied(given))
        return latest

    def _changes(self) -> list[tuple[Any, Any]]:
        if self.value is self.given:
            return []
        if cast(Any, jax.tree.structure(self.value)) != jax.tree.structure(self.given):
            return [(self.value, self.given)]
        pairs = zip(*map(jax.tree.leaves, (self.value, self.given)), strict=True)
        return [(old, new) for old, new in pairs if not same(old, new)]

    @property
    def is_outdated(self) -> bool:
        """Whether the user's object has changed, other than to be given to a later problem."""
        if self._latest.get(id(self.given), self) is not self:
            return False
        return any(_copies.get(id(new), old) is old for old, new in self._changes())
