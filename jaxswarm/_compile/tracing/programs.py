"""The compiled programs that the package keeps, and how many.

JAX keeps a jitted function's executables until the function is dropped. Each takes megabytes and
dozens of memory maps, and a process that runs out of maps crashes.
"""

import collections
import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import jax

from ..._backend import form
from ..._base import checks
from ..._base.pytree import nodes, structure
from . import user_code
from .snapshots import Snapshot, Version, snapshot

MOST_PROGRAMS = 128
MOST_VERSIONS = 4
"""Of a function that changes only in its numbers, and so may never come back to an old one."""


class _Entry(NamedTuple):
    call: Any
    family: tuple[Hashable, ...]
    versions: tuple[Version, ...]


_entries: collections.OrderedDict[Hashable, _Entry] = collections.OrderedDict()
_warned: collections.deque[str] = collections.deque(maxlen=MOST_PROGRAMS)
_lock = threading.Lock()


def jitted(function: Callable[..., Any], *example: Any) -> Any:
    """`jax.jit(function)` for arguments like `example`, whose user's code is all snapshots."""
    versions = tuple(taken.program.version for taken in nodes(example, Snapshot))
    key, changing = (function, structure(example)), None
    with _lock:
        if key not in _entries:
            family = tuple((version.origin, version.family) for version in versions)
            changing = _make_room(family, versions)
            _entries[key] = _Entry(jax.jit(_uncached(function)), family, versions)
        _entries.move_to_end(key)
        call = _entries[key].call
    if changing is not None:
        checks.warn(
            f"{changing} is compiled again for each new value of a number that it reads from "
            "outside; pass the number in args= (or as a field of a part), and it compiles once"
        )
    return call


def _uncached(function: Callable[..., Any]) -> Callable[..., Any]:
    """A new function that does the same, under which JAX's caches file this entry alone."""

    def call(*args: Any) -> Any:
        return function(*args)

    call.__name__ = call.__qualname__ = function.__name__
    return call


def _make_room(family: tuple[Hashable, ...], versions: tuple[Version, ...]) -> str | None:
    """Drop the least recently used. The first time that a changing number is why, say whose."""
    while len(_entries) >= MOST_PROGRAMS:
        _entries.popitem(last=False)
    related = {key: entry.versions for key, entry in _entries.items() if entry.family == family}
    latest_first = list(dict.fromkeys(reversed(related.values())))
    if versions in latest_first or len(latest_first) < MOST_VERSIONS:
        return None
    oldest = latest_first[-1]
    for key in [key for key in related if related[key] == oldest]:
        del _entries[key]
    for old, new in zip(oldest, versions, strict=True):
        if old != new and isinstance(new.identity, bytes) and new.origin not in _warned:
            _warned.append(new.origin)
            return new.origin
    return None


def run_snapshot(function: Snapshot, leaves: list[Any]) -> Any:
    """The function of bare leaves. The arguments' structure would hold the user's code, by `id`."""
    return function(*leaves)


def jit_snapshot(
    function: Callable[..., Any], *example: Any, place: Callable[[Any], Any] | None = None
) -> Callable[..., Any]:
    """`jax.jit(function)` for arguments like `example`, compiled again only if it must be.

    `function` is one of the package's own. If the arguments hold a user's code (a part, a schedule,
    a recorded series), all of it is traced afresh. Snapshot a problem first to spare it that.
    `place` moves the arrays that such code closes over to the device where it is to run.
    """
    if not user_code.found_in(example):
        return form.for_this_machine(jitted(function, *example))
    traced = form.for_this_machine(snapshot)(function, *example)
    traced = traced if place is None else place(traced)
    call = jitted(run_snapshot, traced, jax.tree.leaves(example))
    return lambda *args: call(traced, jax.tree.leaves(args))


class Programs:
    """`programs(function, *args)` calls `function`, compiled.

    A user's code in the arguments is traced afresh at the first call, and not at the later ones.
    Searches of equal structure share their executables. `place` is that of `jit_snapshot`.
    """

    def __init__(self, place: Callable[[Any], Any] | None = None) -> None:
        self._place = place
        self._compiled: dict[Any, Callable[..., Any]] = {}

    def __call__(self, function: Callable[..., Any], *args: Any, tag: Any = None) -> Any:
        """`tag` tells apart the calls of one function whose arguments differ in shape."""
        if (function, tag) not in self._compiled:
            self._compiled[function, tag] = jit_snapshot(function, *args, place=self._place)
        return self._compiled[function, tag](*args)
