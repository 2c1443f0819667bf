"""Refusing a program whose intermediate arrays cannot fit, whichever part or objective makes them.

The traced program gives an estimate at no cost. XLA often fuses a large array away, so only the
compiler's own account can refuse a program, and it is asked only if the estimate is near the limit.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax

from .._backend import cost
from .._base import capacity
from .tracing.traced import equations

T = TypeVar("T")

_MARGIN = 1.5  # XLA's copies can take a program beyond the estimate.


def guarded(work: Callable[[], T]) -> T:
    """`work()`, in a program that is being traced. It raises a ValueError if that cannot fit."""
    closed, shapes = jax.make_jaxpr(work, return_shape=True)()
    room = capacity.room()
    if _MARGIN * cost.workspace(closed.jaxpr, shared=True) > room:
        needed = _compiled_bytes(closed)
        if needed > room:
            made = (v for equation in equations(closed.jaxpr) for v in equation.outvars)
            shape = max(made, key=cost.bytes_of).aval.shape
            cause = f"this run, whose largest array has shape {shape},"
            way_out = "use fewer particles, dimensions or trials, or another variant"
            raise capacity.refusal(cause, needed, room, way_out)
    outputs = jax.core.eval_jaxpr(closed.jaxpr, closed.consts)
    return jax.tree.unflatten(jax.tree.structure(shapes), outputs)


def of(compiled: Any) -> int:
    """The bytes that a compiled program allocates on each device; 0 if XLA does not say."""
    sizes = compiled.memory_analysis()
    return 0 if sizes is None else sizes.temp_size_in_bytes + sizes.output_size_in_bytes


def _compiled_bytes(closed: Any) -> int:
    inputs = [
        jax.ShapeDtypeStruct(v.aval.shape, v.aval.dtype, weak_type=v.aval.weak_type)
        for v in closed.jaxpr.constvars
    ]
    program = jax.jit(lambda constants: jax.core.eval_jaxpr(closed.jaxpr, constants))
    # On a CPU, the arrays are laid out before the machine code is optimised.
    quick: Any = (
        {"xla_backend_optimization_level": 0} if capacity.device().platform == "cpu" else None
    )
    try:
        return of(program.lower(inputs).compile(quick))
    except Exception:  # It may not compile apart from its caller, as under a user's `shard_map`.
        return 0
