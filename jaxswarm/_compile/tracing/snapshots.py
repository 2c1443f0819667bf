"""A function as it is now: traced, with its own copy of every array."""

import hashlib
import inspect
import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import jax
import numpy as np

from ..._backend import form, jaxprs
from ..._base import copies
from ..._base.pytree import Node, static, structure
from . import outlines, user_code

_NUMBERS = re.compile(r"dense<[^>]*>")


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


class _Program:
    """A jaxpr without its constants, equal to any other that lowers to the same text.

    Attributes:
        digest: A hash of that text, which holds from process to process.
        opaque: Whether it takes values from a Python callback, whose code the text does not show.
    """

    def __init__(self, closed: Any, returns: Any, origin: str) -> None:
        self.jaxpr, self.returns = closed.jaxpr, returns
        inputs = [
            jax.ShapeDtypeStruct(a.shape, a.dtype, weak_type=a.weak_type) for a in closed.in_avals
        ]
        lowered = jax.jit(self.evaluate, keep_unused=True).lower(list(closed.consts), inputs)
        text, callbacks = lowered.as_text(), jaxprs.callbacks(self.jaxpr)
        self.digest, self.opaque = _hashed(text), any(call.outvars for call in callbacks)
        # A compiled program keeps the callbacks that it was made with, so it serves no other.
        identity = object() if callbacks else self.digest
        self.version = Version(origin, _hashed(_NUMBERS.sub("", text)), identity)

    def evaluate(self, constants: list[Any], inputs: list[Any]) -> list[Any]:
        return jax.core.eval_jaxpr(self.jaxpr, constants, *inputs)

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, _Program) and self.version.identity == other.version.identity
        return same and self.returns == other.returns  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self.version.identity)


def _hashed(text: str) -> bytes:
    return hashlib.sha256(text.encode()).digest()


class Snapshot(Node):
    """A function as it was when traced. The arrays that it closed over are its leaves."""

    program: _Program = static()
    constants: list[Any]

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        outputs = self.program.evaluate(self.constants, jax.tree.leaves((args, kwargs)))
        return jax.tree.unflatten(self.program.returns, outputs)


SnapshotsByOutline = dict[Hashable, Snapshot]
"""The latest snapshot of each outline. It spares a sweep lowering and storing one many times."""


def _traced(
    function: Callable[..., Any], code: list[Any], args: Any, kwargs: Any
) -> tuple[Any, Any]:
    """A closed jaxpr that shares no array with the user or with JAX, and its outputs' structure."""
    closed, returns = jaxprs.trace(lambda args, kwargs: function(*args, **kwargs), args, kwargs)
    originals = user_code.originals(jaxprs.arrays(closed), code)
    return jaxprs.detached(closed, originals), returns


def snapshot(
    function: Callable[..., Any],
    *args: Any,
    code: Any = None,
    known: SnapshotsByOutline | None = None,
    **kwargs: Any,
) -> Snapshot:
    """Trace `function` afresh for arguments of these shapes. `code` is the user's that it calls."""
    code = user_code.found_in(args) if code is None else [code, *user_code.found_in(code)]
    closed, returns = _traced(function, code, args, kwargs)
    constants = [c if isinstance(c, jax.Array) else np.asarray(c) for c in closed.consts]
    origin = _origin([*code, function][0])
    if known is None:
        return Snapshot(_Program(closed, returns, origin), constants)
    key = outlines.outline(closed.jaxpr), returns
    if key not in known:
        known[key] = Snapshot(_Program(closed, returns, origin), constants)
    pairs = zip(known[key].constants, constants, strict=True)
    known[key] = known[key].replace(constants=[a if copies.same(a, b) else b for a, b in pairs])
    return known[key]


def _origin(code: Any) -> str:
    code = inspect.unwrap(getattr(code, "func", code))
    source = getattr(code, "__code__", None)
    name = getattr(code, "__qualname__", type(code).__qualname__)
    return name if source is None else f"{name} ({source.co_filename}:{source.co_firstlineno})"


class Behaviours:
    """Numbers that are equal only for calls that compute the same, arrays and all."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._latest: dict[Hashable, tuple[Hashable, int]] = {}

    def traced(self, function: Callable[..., Any], *args: Any) -> int:
        """The number of `function(*args)` as it behaves now."""
        closed, _ = _traced(function, user_code.found_in(args), args, {})
        return self._numbers.setdefault(outlines.outline_with_constants(closed), len(self._numbers))

    def cached(self, function: Callable[..., Any], *args: Any) -> int:
        """Likewise, with no tracing while nothing that the user's code can read has changed."""
        kind, reads = (
            (function, structure(args)),
            user_code.readable_state(user_code.found_in(args)),
        )
        if reads is None or self._latest.get(kind, [None])[0] != reads:
            self._latest[kind] = reads, form.for_this_machine(self.traced)(function, *args)
        return self._latest[kind][1]
