"""Compiling a user's functions without ever answering from stale data.

JAX caches by a function's `id`, so it would miss a changed attribute and compile again for each new
lambda. Here a function is what it computes: a `Snapshot` is traced now, holds its own copy of every
array, and equals another if they lower to the same text. Nothing else decides when two functions
are the same, whether for a compiled program, the cells of a sweep, or a saved study.
"""

import functools
import hashlib
import inspect
import re
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ... import spaces
from ..._backend import form, jaxprs
from ..._base import copies
from ..._base.pytree import Node, is_code, is_own, nodes, static, with_fields
from ..._model import precision, problem
from ..._model.problem import Problem
from . import programs, reachable

_NUMBERS = re.compile(r"dense<[^>]*>")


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
        self.version = programs.Version(origin, _hashed(_NUMBERS.sub("", text)), identity)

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


Known = dict[Hashable, Snapshot]
"""The latest snapshot of each outline. It spares a sweep lowering and storing one many times."""


def _traced(
    function: Callable[..., Any], code: list[Any], args: Any, kwargs: Any
) -> tuple[Any, Any]:
    """A closed jaxpr that shares no array with the user or with JAX, and its outputs' structure."""

    def fresh(args: Any, kwargs: Any) -> Any:
        return function(*args, **kwargs)

    closed, shapes = jax.make_jaxpr(fresh, return_shape=True)(args, kwargs)
    originals = reachable.originals(jaxprs.arrays(closed), code)
    return jaxprs.detached(closed, originals), jax.tree.structure(shapes)


def outline(function: Callable[..., Any], *args: Any) -> Hashable:
    """What `function` now computes, arrays and all, in a form that is quick to find and compare."""
    return jaxprs.outline_with_constants(_traced(function, user_code(args), args, {})[0])


def snapshot(
    function: Callable[..., Any],
    *args: Any,
    code: Any = None,
    known: Known | None = None,
    **kwargs: Any,
) -> Snapshot:
    """Trace `function` afresh for arguments of these shapes. `code` is the user's that it calls."""
    code = user_code(args) if code is None else [code, *user_code(code)]
    closed, returns = _traced(function, code, args, kwargs)
    constants = [c if isinstance(c, jax.Array) else np.asarray(c) for c in closed.consts]
    origin = _origin([*code, function][0])
    if known is None:
        return Snapshot(_Program(closed, returns, origin), constants)
    key = jaxprs.outline(closed.jaxpr), returns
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


def _foreign(tree: Any) -> Iterator[Any]:
    for node in nodes(tree, Node):
        if not is_own(type(node)):
            yield type(node)
        for name in (*node._static, *node._dynamic):
            field = getattr(node, name)
            if isinstance(field, jax.tree_util.Partial) or (is_code(field) and not is_own(field)):
                yield field


def user_code(tree: Any) -> list[Any]:
    """The functions and classes in a pytree that are from outside the package."""
    return list(_foreign(tree))


def is_foreign(tree: Any) -> bool:
    """Whether a pytree holds code from outside the package, whose behaviour may have changed."""
    return any(True for _ in _foreign(tree))


def snapshot_problem(task: Problem, several: bool = False, known: Known | None = None) -> Problem:
    """The problem with snapshots for its functions, if any of them is the user's own.

    Args:
        task: The problem.
        several: Whether the objective should return a vector.
        known: Earlier snapshots to share with.
    """
    if not is_foreign(task):
        return task
    for leaf in jax.tree.leaves(task.args):
        problem.check_array(leaf)
    position = jax.ShapeDtypeStruct((task.dim,), jnp.result_type(float))
    x = jax.eval_shape(lambda *given: spaces.decode(*given), task.space, position)

    def take(name: str, check: Callable[[Any], Any], **noise: Any) -> Snapshot | None:
        function = getattr(task, name)
        if function is None:
            return None

        def checked(*args: Any, **kwargs: Any) -> Any:
            with problem.tracing(name):
                returned = function(*args, **kwargs)
            return check(returned)

        taken = snapshot(checked, x, *task.args, code=function, known=known, **noise)
        closed_over = [*taken.constants, *jaxprs.constants(taken.program.jaxpr)]
        precision.check(f"an array in the {name}", closed_over)
        return taken

    noise = {"key": jax.random.key(0, impl="threefry2x32")} if task.noisy else {}
    return with_fields(
        task,
        objective=take("objective", lambda value: problem.as_value(value, several), **noise),
        repair=take("repair", lambda point: problem.as_point(point, x)),
        **{
            n: take(n, functools.partial(problem.as_constraints, n))
            for n in ("inequalities", "equalities")
        },
    )


def jitted(function: Callable[..., Any], *example: Any) -> Any:
    """`jax.jit(function)` for arguments like `example`, from a cache of bounded size."""
    versions = tuple(taken.program.version for taken in nodes(example, Snapshot))
    return programs.jitted(function, example, versions)


def run_snapshot(function: Snapshot, leaves: list[Any]) -> Any:
    """The function of bare leaves. The arguments' structure would hold the user's code, by `id`."""
    return function(*leaves)


def fresh_jit(
    function: Callable[..., Any], *example: Any, place: Callable[[Any], Any] | None = None
) -> Callable[..., Any]:
    """`jax.jit(function)` for arguments like `example`, compiled again only if it must be.

    `function` is one of the package's own. If the arguments hold a user's code (a part, a schedule,
    a recorded series), all of it is traced afresh. Snapshot a problem first to spare it that.
    `place` moves the arrays that such code closes over to the device where it is to run.
    """
    if not is_foreign(example):
        return form.for_this_machine(jitted(function, *example))
    traced = form.for_this_machine(snapshot)(function, *example)
    traced = traced if place is None else place(traced)
    call = jitted(run_snapshot, traced, jax.tree.leaves(example))
    return lambda *args: call(traced, jax.tree.leaves(args))
