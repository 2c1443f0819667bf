"""Copies of the user's data, taken when it is given."""

import contextlib
import weakref
import zlib
from typing import Any, ClassVar, cast

import jax
import numpy as np

from .pytree import Node, is_own

# The latest copy of each array, so that a thousand problems over one data set hold it once.
_copies: "weakref.WeakValueDictionary[int, np.ndarray]" = weakref.WeakValueDictionary()


def copied(tree: Any, files: bool = False, frozen: type | tuple[()] = ()) -> Any:
    """A pytree with new containers and NumPy arrays, which later changes to `tree` do not reach.

    A memory-mapped file may not fit in the memory, and so is copied only with `files`. The
    package's own nodes, and those of the class `frozen`, have their copies already.
    """

    def copy(leaf: Any) -> Any:
        return leaf if isinstance(leaf, np.memmap) and not files else _copy(leaf)

    def is_leaf(node: Any) -> bool:
        return isinstance(node, frozen) or (isinstance(node, Node) and is_own(type(node)))

    # JAX cannot take apart a dict whose keys do not sort, and so no compiled run reads one.
    with contextlib.suppress(TypeError, ValueError):
        return jax.tree.map(copy, tree, is_leaf=is_leaf)
    return tree


def _copy(leaf: Any) -> Any:
    if not isinstance(leaf, np.ndarray) or leaf.dtype.hasobject:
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


def _checksums(tree: Any) -> list[Any]:
    """The leaves of a copy, with a number for each array that is in the memory."""
    return [
        zlib.crc32(a.tobytes()) if isinstance(a, np.ndarray) and not isinstance(a, np.memmap) else a
        for a in jax.tree.leaves(tree)
    ]


class Copy:
    """One argument of a problem.

    Attributes:
        given: The user's own object.
        value: What it held when it was given.
    """

    _latest: ClassVar["weakref.WeakValueDictionary[int, Copy]"] = weakref.WeakValueDictionary()

    def __init__(self, given: Any, value: Any) -> None:
        self.given, self.value = given, value
        self._taken = None if value is given else _checksums(value)

    def __reduce__(self) -> tuple[Any, ...]:
        """The user's object stays behind."""
        return Copy, (self.value, self.value)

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
        with contextlib.suppress(TypeError, ValueError):  # Its keys may no longer sort.
            if cast(Any, jax.tree.structure(self.value)) == jax.tree.structure(self.given):
                pairs = zip(*map(jax.tree.leaves, (self.value, self.given)), strict=True)
                return [(old, new) for old, new in pairs if not same(old, new)]
        return [(self.value, self.given)]

    @property
    def is_outdated(self) -> bool:
        """Whether the user's object has changed, other than to be given to a later problem."""
        if self._latest.get(id(self.given), self) is not self:
            return False
        if not any(_copies.get(id(new), old) is old for old, new in self._changes()):
            return False
        # What is written into `problem.args` itself is meant for the problem.
        now, then = _checksums(self.value), self._taken or []
        return len(now) == len(then) and all(map(same, now, then))
