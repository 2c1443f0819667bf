"""Each part's own entries in `swarm.memory`.

A part owns the entries that its `init` creates. When a second part creates one of the same name,
it is stored as "name#2", and that part's methods see a swarm in which the two have changed places.
So no part knows of the others, and an algorithm without such a clash is stored by plain names.
A class's methods are wrapped for this only once one of its parts is in an algorithm with a clash.
"""

import contextlib
import contextvars
import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import jax

from .._base import checks
from .._base.leaves import unnumbered
from .._base.pytree import Node, TreePath, is_own, nodes_with_paths
from .swarm import Swarm, written

Keys = dict[str, str]
"""Where a part's entries are stored, for each name that is not stored as it is."""

_KEYS = "_memory_keys"
_in_view: contextvars.ContextVar[Keys | None] = contextvars.ContextVar("in_view", default=None)


def is_divided(swarm: Swarm) -> bool:
    """Whether any name has several owners."""
    return any(unnumbered(str(key)) != str(key) for key in swarm.memory)


def _scope_methods(kind: type) -> None:
    """Make each method of a class of parts, its mixins' too, see the part's own entries."""
    for name in dir(kind):
        home = next((base for base in kind.__mro__ if name in vars(base)), None)
        wanted = name == "__call__" or not (name.startswith("__") or hasattr(Node, name))
        if wanted and home is not None and _is_method(vars(home)[name]):
            home = home if issubclass(home, Node) else kind  # A mixin may have other uses.
            setattr(home, name, _Scoped(home, name))


def _is_method(attribute: Any) -> bool:
    binds = callable(attribute) and hasattr(type(attribute), "__get__")
    return binds or isinstance(attribute, classmethod | functools.partialmethod)


class _Scoped:
    """A class's own method, or the one that it inherits, in the view of the part that it is on."""

    def __init__(self, home: type, name: str) -> None:
        self.home, self.name, self.own = home, name, vars(home).get(name)

    @property
    def __func__(self) -> Any:
        """The bare function, for `inspect`, as a static or a class method gives it."""
        method = self.__get__(None, self.home)
        return getattr(method, "__func__", method)

    def __get__(self, part: Any, kind: type) -> Any:
        if self.own is None:
            method = getattr(super(self.home, kind if part is None else part), self.name)
        else:
            method = self.own.__get__(part, kind)
        keys = getattr(part, _KEYS, None)
        return method if keys is None else _in_own_view(method, keys)


def _in_own_view(method: Callable[..., Any], own: Keys) -> Callable[..., Any]:
    @functools.wraps(method)
    def call(*args: Any, **kwargs: Any) -> Any:
        if (outer := _in_view.get() or {}) == own:
            return method(*args, **kwargs)
        inward = functools.partial(_viewed, outer, own)
        token = _in_view.set(own)
        try:
            result = method(*map(inward, args), **{k: inward(v) for k, v in kwargs.items()})
        finally:
            _in_view.reset(token)
        return _viewed(own, outer, result)

    return call


def _viewed(old: Keys, new: Keys, value: Any) -> Any:
    """Any swarms in `value` as one part sees them, given them as another does."""
    if type(value) is tuple:
        return tuple(_viewed(old, new, item) for item in value)
    if not isinstance(value, Swarm):
        return value
    memory = value.memory
    for keys in (old, new):
        swaps = keys | {key: name for name, key in keys.items()}
        memory = {swaps.get(key, key): entry for key, entry in memory.items()}
    return value.replace(memory=memory)


def inherit(part: Any, original: Any) -> None:
    """Let a changed copy of a part keep the original's entries."""
    if _KEYS in vars(original):
        vars(part)[_KEYS] = vars(original)[_KEYS]


class _Claim(NamedTuple):
    """A part's hold on a name. `path` leads to the part from the algorithm."""

    part: Any
    path: TreePath
    key: str


def initialised(algorithm: Any, kind: type, swarm: Swarm, ctx: Any) -> Swarm:
    """The swarm after every `init`. Each part of `algorithm`, a private copy, learns its keys."""
    placed: list[tuple[Any, TreePath]] = list(nodes_with_paths(algorithm, kind))
    claims: dict[str, list[_Claim]] = {}
    for part, path in placed:
        shared = {*(algorithm.shared or ()), *part._reports}
        taken = {name: holders for name, holders in claims.items() if name not in shared}
        swarm, keys = _claimed(part, path, taken, swarm, ctx)
        for name, key in keys.items():
            claims.setdefault(name, []).append(_Claim(part, path, key))
        if is_divided(swarm):
            for other, place in placed:
                _scope_methods(type(other))
                vars(other)[_KEYS] = _nearest(claims, place)
    for name in set(algorithm.shared or ()) - claims.keys():
        raise ValueError(f"no part creates the shared {name!r}; {checks.suggest(name, claims)}")
    return swarm


def _claimed(
    part: Any, path: TreePath, taken: dict[str, list[_Claim]], swarm: Swarm, ctx: Any
) -> tuple[Swarm, Keys]:
    """The swarm after a part's `init`, and the key of each entry that it created."""

    def attempt(private: list[str]) -> tuple[Swarm, Keys]:
        keys = _nearest(taken, path)
        keys |= {n: f"{n}#{len({claim.key for claim in taken[n]}) + 1}" for n in private}
        if keys:
            _scope_methods(type(part))
        vars(part)[_KEYS] = keys
        try:
            after, names = _names_set(part, part.init, swarm, ctx)
        finally:
            del vars(part)[_KEYS]
        return after, {name: keys.get(name, name) for name in names}

    # A part may look for its entry before it creates it, and must not find that of its twin.
    own = [n for n in taken if any(type(c.part).init is type(part).init for c in taken[n])]
    try:
        after, keys = attempt(own)
    except KeyError:  # It builds on what its twin has made.
        after, keys = attempt(own := [])
    for name in [name for name in keys if name in taken and name not in own]:
        if not _joins(_Claim(part, path, name), _holder(taken[name], path), after, ctx):
            with contextlib.suppress(KeyError):
                after, keys = attempt([*own, name])
                own.append(name)
    return after, keys


def _names_set(part: Any, hook: Any, swarm: Swarm, ctx: Any) -> tuple[Swarm, list[str]]:
    """The swarm after a hook, and the names that the hook set."""
    with written() as names:
        after = hook(swarm, ctx)
    if not isinstance(after, Swarm):
        raise TypeError(
            f"{type(part).__name__}.{hook.__name__} returned a {type(after).__name__}; return the "
            "swarm"
        )
    # A part may also replace the whole dict.
    changed = [k for k, v in after.memory.items() if v is not swarm.memory.get(k, names)]
    replaced = (unnumbered(key) for key in changed if isinstance(key, str))
    return after, list(dict.fromkeys([*names, *replaced]))


def _nearest(claims: dict[str, list[_Claim]], path: TreePath) -> Keys:
    keys = {name: _holder(holders, path).key for name, holders in claims.items()}
    return {name: key for name, key in keys.items() if key != name}


def _holder(holders: list[_Claim], path: TreePath) -> _Claim:
    """Whose entry a part reads: its own, or the nearest in the tree, or the last before it."""

    def nearness(claim: _Claim) -> tuple[Any, ...]:
        pairs = zip(claim.path, path, strict=False)
        common = next((i for i, (a, b) in enumerate(pairs) if a != b), None)
        if common is None:  # One holds the other.
            return min(len(claim.path), len(path)), 1, -len(claim.path)
        ahead = claim.path[common] - path[common]
        return common, 0, ahead < 0, -abs(ahead)

    return max(holders, key=nearness)


def _joins(new: _Claim, old: _Claim, swarm: Swarm, ctx: Any) -> bool:
    """Whether two parts that create one name evidently mean one entry.

    They do if their classes have no `init` in common, and either one holds the other, or only one
    of them ever changes the entry.
    """
    bases = [{c for c in type(x.part).__mro__ if "init" in vars(c)} for x in (new, old)]
    if len(bases[0] & bases[1]) > 1:  # All have `Part`.
        return False
    if old.path[: len(new.path)] == new.path:
        return True
    joins = len({_changes(claim.part, new.key, swarm, ctx) for claim in (new, old)}) > 1
    checks.warn(
        f"{type(old.part).__name__} and {type(new.part).__name__} both create {new.key!r} in "
        f"swarm.memory, and {'they share it' if joins else 'each gets its own'}; say that they "
        f"share it with algorithm.replace(shared=[{new.key!r}]), or rename one of the entries"
    )
    return joins


def _changes(part: Any, name: str, swarm: Swarm, ctx: Any) -> bool:
    """Whether a part may set an entry after `init`."""
    accept = getattr(type(part), "accept", None)
    if accept is not None and not is_own(inspect.unwrap(accept)):
        return True
    found: list[str] = []
    spare = dataclasses.replace(ctx, rng=copy.copy(ctx.rng))

    def try_hooks() -> None:
        for hook in (part.prepare, part.observe):
            found.extend(_names_set(part, hook, swarm, spare)[1])

    # It may read an entry that a later part creates, or find the other's shape in this one.
    with contextlib.suppress(KeyError, TypeError, ValueError):
        jax.eval_shape(try_hooks)
        return name in found
    return True
