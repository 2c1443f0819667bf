"""A jaxpr as a value that is quick to find and to compare."""

import hashlib
from collections.abc import Hashable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core

from ..._backend import jaxprs

# Rules for derivatives and batches take no part in a function's value, and are new in each trace.
_RULES = {"jvp_jaxpr_fun", "fwd_jaxpr_thunk", "bwd", "out_trees", "rule"}


def outline(jaxpr: Any) -> Hashable:
    """A value that is equal only for jaxprs that compute the same from their constants and inputs.

    It is quick to find. Equal programs may have different outlines, as when they call Python.
    """
    numbers: dict[Any, int] = {}

    def atom(given: Any) -> Hashable:
        if isinstance(given, core.Literal):
            return given.aval, hashable(np.asarray(given.val))
        return given.aval, numbers.setdefault(given, len(numbers))

    inputs = tuple(map(atom, (*jaxpr.constvars, *jaxpr.invars)))
    equations = tuple(
        (
            equation.primitive,
            tuple(map(atom, (*equation.invars, *equation.outvars))),
            tuple((k, hashable(v)) for k, v in equation.params.items() if k not in _RULES),
        )
        for equation in jaxpr.eqns
    )
    return inputs, equations, tuple(map(atom, jaxpr.outvars))


def outline_with_constants(jaxpr: Any) -> Hashable:
    """`outline`, and the values that the jaxpr closed over."""
    return outline(jaxprs.opened(jaxpr)), hashable(tuple(getattr(jaxpr, "consts", ())))


def hashable(given: Any) -> Hashable:
    """A parameter of an equation, or some arrays, as a value to compare."""
    if jaxprs.is_jaxpr(given):
        return outline_with_constants(given)
    if isinstance(given, tuple | list):
        return tuple(map(hashable, given))
    if isinstance(given, np.ndarray | jax.Array) and not isinstance(given, jax.core.Tracer):
        is_key = jnp.issubdtype(given.dtype, jax.dtypes.prng_key)
        array = np.asarray(jax.random.key_data(given) if is_key else given)  # type: ignore[arg-type]
        return array.dtype, array.shape, hashlib.sha256(array.tobytes()).digest()
    try:
        hash(given)
    except TypeError:
        return _Same(given)
    return given


class _Same:
    """An object that equals only itself."""

    def __init__(self, held: Any) -> None:
        self.held = held

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.held is other.held

    def __hash__(self) -> int:
        return id(self.held)
