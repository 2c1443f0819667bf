"""The compiled programs that the package keeps, and how many.

JAX keeps a jitted function's executables until the function is dropped. Each takes megabytes and
dozens of memory maps, and a process that runs out of maps crashes.
"""

import collections
import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, cast

import jax
import numpy as np

from ..._base import checks

MOST_PROGRAMS = 128
MOST_VERSIONS = 4
"""Of a function that changes only in its numbers, and so may never come back to an old one."""


class Version(NamedTuple):
    """A user's function in a program.

    Attributes:
        origin: Its name and its place in the source.
        family: What it computes, but for the numbers in it.
        identity: What it computes, or an object of its own if that cannot be told.
    """

    origin: str
    family: Hashable
    identity: Hashable


class _Entry(NamedTuple):
    call: Any
    family: tuple[Hashable, ...]
    versions: tuple[Version, ...]


_entries: collections.OrderedDict[Hashable, _Entry] = collections.OrderedDict()
_warned: collections.deque[str] = collections.deque(maxlen=MOST_PROGRAMS)
_lock = threading.Lock()


def structure(tree: Any) -> Hashable:
    """What a compiled program depends on."""
    leaves, treedef = jax.tree.flatten(tree)
    shapes = tuple((np.shape(a), getattr(a, "dtype", type(a))) for a in leaves)
    return cast(Hashable, (treedef, shapes))


def jitted(function: Callable[..., Any], example: Any, versions: tuple[Version, ...]) -> Any:
    """`jax.jit(function)` for arguments like `example`, which hold these user's functions."""
    key, changing = (function, structure(example)), None
    with _lock:
        if key not in _entries:
            family = tuple((version.origin, version.family) for version in versions)
            changing = _make_room(family, versions)
            _entries[key] = _Entry(jax.jit(_twin(function)), family, versions)
        _entries.move_to_end(key)
        call = _entries[key].call
    if changing is not None:
        checks.warn(
            f"{changing} is compiled again for each new value of a number that it reads from "
            "outside; pass the number in args= (or as a field of a part), and it compiles once"
        )
    return call


def _twin(function: Callable[..., Any]) -> Callable[..., Any]:
    """A new function that does the same, under which JAX's caches file this entry alone."""

    def call(*args: Any) -> Any:
        return function(*args)

    call.__name__ = call.__qualname__ = function.__name__
    return call


def _make_room(family: tuple[Hashable, ...], versions: tuple[Version, ...]) -> str | None:
    """Drop the least lately used. The first time that a changing number is why, say whose."""
    while len(_entries) >= MOST_PROGRAMS:
        _entries.popitem(last=False)
    kin = {key: entry.versions for key, entry in _entries.items() if entry.family == family}
    latest_first = list(dict.fromkeys(reversed(kin.values())))
    if versions in latest_first or len(latest_first) < MOST_VERSIONS:
        return None
    oldest = latest_first[-1]
    for key in [key for key in kin if kin[key] == oldest]:
        del _entries[key]
    for old, new in zip(oldest, versions, strict=True):
        if old != new and isinstance(new.identity, bytes) and new.origin not in _warned:
            _warned.append(new.origin)
            return new.origin
    return None
