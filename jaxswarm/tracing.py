"""Compiling a user's functions without ever answering from stale data.

JAX caches by a function's identity, so it would miss a changed attribute and compile again for
each new lambda. A `Snapshot` is a function traced now, and identified by what it computes.
"""

import functools
import hashlib
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from . import problem, spaces
from .accelerator import form
from .problem import Problem
from .pytree import Node, is_code, nodes, static, with_fields


class _Program:
    """A jaxpr without its constants, equal to any other that lowers to the same text."""

    def __init__(self, closed: Any, returns: Any) -> None:
        self.jaxpr, self.returns = closed.jaxpr, returns
        inputs = [
            jax.ShapeDtypeStruct(a.shape, a.dtype, weak_type=a.weak_type) for a in closed.in_avals
        ]
        lowered = jax.jit(self.evaluate, keep_unused=True).lower(list(closed.consts), inputs)
        text = lowered.as_text()
        # A callback's Python code is not in the text, so it never counts as seen before.
        self.identity = object() if "callback" in text else hashlib.sha256(text.encode()).digest()

    def evaluate(self, constants: list[Any], inputs: list[Any]) -> list[Any]:
        return jax.core.eval_jaxpr(self.jaxpr, constants, *inputs)

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, _Program) and self.identity == other.identity
        return same and self.returns == other.returns  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self.identity)


class Snapshot(Node):
    """A function as it was when traced. The arrays that it closed over are its leaves."""

    program: _Program = static()
    constants: list[Any]

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        outputs = self.program.evaluate(self.constants, jax.tree.leaves((args, kwargs)))
        return jax.tree.unflatten(self.program.returns, outputs)


def snapshot(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Snapshot:
    """Trace `function` afresh for arguments of these shapes."""

    def fresh(args: Any, kwargs: Any) -> Any:
        return function(*args, **kwargs)

    closed, shapes = jax.make_jaxpr(fresh, return_shape=True)(args, kwargs)
    constants = [c if isinstance(c, jax.Array) else np.array(c) for c in closed.consts]
    return Snapshot(_Program(closed, jax.tree.structure(shapes)), constants)


def is_foreign(tree: Any) -> bool:
    """Whether a pytree holds code from outside the package, whose behaviour may have changed."""

    def outside(code: Any) -> bool:
        # `functools.wraps` copies `__module__`, but not `__globals__`.
        home = getattr(code, "__globals__", {}).get("__name__") or getattr(code, "__module__", None)
        return not (home or "").startswith(f"{__package__}.")

    for node in nodes(tree, Node):
        fields = vars(node).values()
        if outside(type(node)) or any(is_code(v) and outside(v) for v in fields):
            return True
        if any(isinstance(v, jax.tree_util.Partial) for v in fields):
            return True
    return False


def snapshot_problem(task: Problem, several: bool = False) -> Problem:
    """The problem with snapshots for its functions, if any of them is the user's own.

    Args:
        task: The problem.
        several: Whether the objective should return a vector.
    """
    if not is_foreign(task):
        return task
    for leaf in jax.tree.leaves(task.args):
        problem.as_array(leaf)
    x = jax.eval_shape(
        spaces.decode, task.space, jax.ShapeDtypeStruct((task.dim,), jnp.result_type(float))
    )

    def take(name: str, check: Callable[[Any], Any], **noise: Any) -> Snapshot | None:
        function = getattr(task, name)

        def checked(*args: Any, **kwargs: Any) -> Any:
            with problem.tracing(name):
                returned = function(*args, **kwargs)
            return check(returned)

        return None if function is None else snapshot(checked, x, *task.args, **noise)

    noise = {"key": jax.random.key(0, impl="threefry2x32")} if task.noisy else {}
    return with_fields(
        task,
        objective=take("objective", lambda value: problem.as_value(value, several), **noise),
        **{
            n: take(n, functools.partial(problem.as_constraints, n))
            for n in ("inequalities", "equalities")
        },
    )


@jax.jit
def _call(function: Snapshot, *args: Any) -> Any:
    return function(*args)


def fresh_jit(
    function: Callable[..., Any], *example: Any, place: Callable[[Any], Any] | None = None
) -> Callable[..., Any]:
    """`jax.jit(function)` for arguments like `example`, compiled again only if it must be.

    `function` is one of the package's own. If the arguments hold a user's code (a part, a schedule,
    a recorded series), all of it is traced afresh. Snapshot a problem first to spare it that.
    `place` moves the arrays that such code closes over to the device where it is to run.
    """
    if not is_foreign(example):
        return form.for_this_machine(jax.jit(function))
    traced = form.for_this_machine(snapshot)(function, *example)
    traced = traced if place is None else place(traced)
    # Leaves alone: the arguments' structure holds the user's functions, compared by identity.
    return lambda *args: _call(traced, *jax.tree.leaves(args))
