"""The user's code in a pytree, and what it can read: closures, globals, attributes and so on."""

import collections
import contextlib
import gc
import inspect
import sys
import types
import weakref
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import jax
import numpy as np

from ..._backend import jaxprs
from ..._base.pytree import Node, is_code, is_own, nodes
from . import outlines

_MOST_OBJECTS = 10_000
_ATOMS = type(None), int, float, complex, str, bytes, range, np.generic, np.dtype, types.CodeType
_STEADY = {"jaxswarm", "jax", "jaxlib", "numpy", "scipy", "optax", "chex", "builtins", "math"}
_STEADY |= {"functools", "operator", "itertools", "dataclasses", "typing", "types", "collections"}
_UNKNOWN = object()


def found_in(tree: Any) -> list[Any]:
    """The functions and classes in a pytree that are from outside the package."""
    found: list[Any] = []
    for node in nodes(tree, Node):
        if not is_own(type(node)):
            found.append(type(node))
        for name in (*node._static, *node._dynamic):
            field = getattr(node, name)
            if isinstance(field, jax.tree_util.Partial) or (is_code(field) and not is_own(field)):
                found.append(field)
    return found


def _package(thing: Any) -> str:
    if isinstance(thing, types.FunctionType):
        name = thing.__globals__.get("__name__")
    else:
        name = thing.__name__ if isinstance(thing, types.ModuleType) else thing.__module__
    return str(name).partition(".")[0]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _children(thing: Any) -> Iterable[Any]:
    """What an object leads to. `_UNKNOWN` stands for anything that Python cannot look into."""
    if isinstance(thing, (*_ATOMS, np.ndarray, jax.Array, np.ufunc, types.GetSetDescriptorType)):
        return ()
    if isinstance(thing, types.FunctionType):
        held = [thing.__closure__, thing.__defaults__, thing.__kwdefaults__, vars(thing)]
        if _package(thing) in _STEADY:
            return held
        scope = thing.__globals__ | {"open": _UNKNOWN}
        return [thing.__code__, *held, *(scope[n] for n in _names(thing.__code__) if n in scope)]
    if isinstance(thing, type | types.ModuleType):
        if (package := _package(thing)) in _STEADY | sys.stdlib_module_names:
            return () if package in _STEADY or isinstance(thing, type) else [_UNKNOWN]
        own = [v for k, v in vars(thing).items() if k == "__call__" or not k.startswith("__")]
        return [*getattr(thing, "__bases__", ()), *own]
    if all(inspect.getattr_static(thing, name, None) for name in ("lower", "__wrapped__")):
        return [thing.__wrapped__]  # Jitted; not its caches.
    if type(thing) is dict:
        return [item for pair in thing.items() for item in pair]
    is_open = isinstance(thing, list | tuple | set | frozenset | types.BuiltinFunctionType)
    is_open = is_open or hasattr(thing, "__dict__")  # First, since asking may create it.
    inside = gc.get_referents(thing)
    return inside if is_open or any(i is not type(thing) for i in inside) else [_UNKNOWN]


def _walk(roots: Iterable[Any]) -> Iterator[tuple[Any, list[Any]]]:
    """Each object that the roots lead to, nearest first, with its children."""
    pending, seen = collections.deque(roots), {id(_UNKNOWN): _UNKNOWN}
    while pending and len(seen) < _MOST_OBJECTS:
        if id(thing := pending.popleft()) not in seen:
            seen[id(thing)] = thing
            try:
                children = list(_children(thing))
            except Exception:  # A proxy may raise anything, even when asked for its class.
                thing, children = None, [_UNKNOWN]
            yield thing, children
            pending.extend([c for c in children if not issubclass(type(c), _ATOMS)][:_MOST_OBJECTS])
    if pending:
        yield None, [_UNKNOWN]


def readable_state(roots: Iterable[Any]) -> Hashable | None:
    """A value that changes if anything that the code reads does, or None if that cannot be told."""
    places: dict[int, tuple[int, Any]] = {}

    def describe(thing: Any) -> Any:
        if issubclass(type(thing), (*_ATOMS, type, types.ModuleType, np.ufunc)):
            return type(thing), thing
        if issubclass(type(thing), np.ndarray | jax.Array):
            with contextlib.suppress(RuntimeError):  # It may have been donated.
                return outlines.hashable(thing)
        return type(thing), places.setdefault(id(thing), (len(places), thing))[0]

    found = []
    for thing, children in _walk(roots):
        holds_objects = isinstance(thing, np.ndarray) and thing.dtype.hasobject
        if holds_objects or any(child is _UNKNOWN for child in children):
            return None
        found.append((describe(thing), tuple(map(describe, children))))
    return tuple(found)


def originals(copies: list[np.ndarray], roots: Iterable[Any]) -> dict[int, np.ndarray]:
    """The user's array behind each of JAX's 32-bit copies, by the copy's `id`.

    JAX hands out the same copy, however the array has changed, for as long as any jaxpr holds it,
    such as that of an older jitted function of the user's. It knows both by weak references.
    """
    wanted = {id(copy): copy.shape for copy in copies if weakref.getweakrefcount(copy)}
    found: dict[int, np.ndarray] = {}
    for thing, _ in _walk(roots) if wanted else ():
        fits = isinstance(thing, np.ndarray) and thing.shape in wanted.values()
        if fits and thing.dtype.kind in "fiuc" and weakref.getweakrefcount(thing):
            with contextlib.suppress(TypeError, ValueError):  # JAX refuses a masked array.
                held = jaxprs.arrays(jax.make_jaxpr(lambda array=thing: array)())
                found |= {id(copy): thing for copy in held if id(copy) in wanted}
            if len(found) == len(wanted):
                break
    return found
