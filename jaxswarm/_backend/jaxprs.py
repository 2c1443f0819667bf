"""Reading a jaxpr, with those inside it, for the arrays and the Python code that it holds."""

import hashlib
from collections.abc import Hashable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core

# Rules for derivatives and batches take no part in a function's value, and are new in each trace.
_RULES = {"jvp_jaxpr_fun", "fwd_jaxpr_thunk", "bwd", "out_trees", "rule"}


def _is_jaxpr(value: Any) -> bool:
    return isinstance(value, core.ClosedJaxpr | core.Jaxpr)


def _bare(jaxpr: Any) -> Any:
    return getattr(jaxpr, "jaxpr", jaxpr)


def _inner(parameter: Any) -> Iterator[Any]:
    if _is_jaxpr(parameter):
        yield parameter
    elif isinstance(parameter, tuple):
        for item in parameter:
            yield from _inner(item)


def nested(jaxpr: Any) -> Iterator[Any]:
    """A jaxpr and each one inside it, once."""
    seen, pending = set(), [jaxpr]
    while pending:
        if id(current := pending.pop()) not in seen:
            seen.add(id(current))
            yield current
            for equation in _bare(current).eqns:
                pending.extend(_inner(tuple(equation.params.values())))


def _atoms(jaxpr: Any) -> list[Any]:
    return [*(atom for equation in jaxpr.eqns for atom in equation.invars), *jaxpr.outvars]


def _is_array(atom: Any) -> bool:
    return isinstance(atom, core.Literal) and isinstance(atom.val, np.ndarray)


def constants(jaxpr: Any) -> list[Any]:
    """The arrays that a jaxpr, or one inside it, closed over."""
    return [array for one in nested(jaxpr) for array in getattr(one, "consts", ())]


def arrays(jaxpr: Any) -> list[np.ndarray]:
    """The NumPy arrays among its constants and its literals."""
    literals = [a.val for one in nested(jaxpr) for a in _atoms(_bare(one)) if _is_array(a)]
    return [array for array in (*constants(jaxpr), *literals) if isinstance(array, np.ndarray)]


def callbacks(jaxpr: Any) -> list[Any]:
    """The equations that call Python when they run."""
    equations = (equation for one in nested(jaxpr) for equation in _bare(one).eqns)
    return [e for e in equations if e.primitive.name.endswith(("callback", "debug_print"))]


def detached(closed: Any, originals: dict[int, np.ndarray]) -> Any:
    """The jaxpr with a new copy of each NumPy array, made from its original if that has its `id`.

    An array in a jaxpr is a view of the user's, or else a 32-bit copy that JAX would use again.
    """
    done: dict[int, Any] = {}

    def copy(array: np.ndarray) -> np.ndarray:
        if id(array) not in done:
            done[id(array)] = array.copy()
            if id(array) in originals:
                with np.errstate(over="ignore"):
                    done[id(array)][...] = originals[id(array)]
        return done[id(array)]

    def atom(given: Any) -> Any:
        return core.Literal(copy(given.val), given.aval) if _is_array(given) else given

    def parameter(value: Any) -> Any:
        if _is_jaxpr(value):
            if id(value) not in done:
                done[id(value)] = rebuilt(value)
            return done[id(value)]
        if not any(True for _ in _inner(value)):
            return value
        items = list(map(parameter, value))
        if all(a is b for a, b in zip(items, value, strict=True)):
            return value
        return type(value)(*items) if hasattr(value, "_fields") else tuple(items)

    def equation(old: Any) -> Any:
        parameters = {name: parameter(value) for name, value in old.params.items()}
        changed = any(parameters[name] is not value for name, value in old.params.items())
        if not changed and not any(map(_is_array, old.invars)):
            return old
        return old.replace(invars=list(map(atom, old.invars)), params=parameters)

    def rebuilt(old: Any) -> Any:
        bare, arrays = _bare(old), list(getattr(old, "consts", ()))
        equations = list(map(equation, bare.eqns))
        changed = any(a is not b for a, b in zip(equations, bare.eqns, strict=True))
        if changed or any(map(_is_array, bare.outvars)):
            bare = bare.replace(eqns=equations, outvars=list(map(atom, bare.outvars)))
        elif not any(isinstance(array, np.ndarray) for array in arrays):
            return old
        if not hasattr(old, "consts"):
            return bare
        return core.ClosedJaxpr(bare, [copy(a) if isinstance(a, np.ndarray) else a for a in arrays])

    return rebuilt(closed)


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
    return outline(_bare(jaxpr)), hashable(tuple(getattr(jaxpr, "consts", ())))


def hashable(given: Any) -> Hashable:
    """A parameter of an equation, or some arrays, as a value to compare."""
    if _is_jaxpr(given):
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
