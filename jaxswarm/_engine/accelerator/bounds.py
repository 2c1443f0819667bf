"""The largest value that a traced count can take, read from the arithmetic that makes it."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.extend import core

_Range = tuple[float, float]
_ANY = -math.inf, math.inf


def depends(jaxpr: Any, variable: Any) -> bool:
    """Whether the outputs of a jaxpr may follow from one of its inputs."""
    reached = {id(variable)}
    for equation in jaxpr.eqns:
        if reached.intersection(map(id, equation.invars)):
            reached.update(map(id, equation.outvars))
    return not reached.isdisjoint(map(id, jaxpr.outvars))


def largest(jaxpr: Any) -> float:
    """A bound on the one output of a jaxpr, whatever its inputs. It is huge if none is evident.

    It follows flags and constants through sums, products, choices, minima and maxima.
    """
    return _ranges(jaxpr, [_ANY] * len(jaxpr.invars))[0][1]


def _ranges(jaxpr: Any, inputs: list[_Range]) -> list[_Range]:
    known = dict(zip(jaxpr.invars, inputs, strict=True))

    def read(atom: Any) -> _Range:
        if isinstance(atom, core.Literal) and np.ndim(atom.val) == 0:
            return float(atom.val), float(atom.val)
        if atom.aval.dtype == bool:
            return 0, 1
        return _within(_ANY if isinstance(atom, core.Literal) else known.get(atom, _ANY), atom.aval)

    for equation in jaxpr.eqns:
        name, operands = equation.primitive.name, [read(atom) for atom in equation.invars]
        if name == "jit":
            outputs = _ranges(equation.params["jaxpr"].jaxpr, operands)
            known.update(zip(equation.outvars, outputs, strict=True))
        elif len(equation.outvars) == 1:
            known[equation.outvars[0]] = _range(name, operands)
    return [read(atom) for atom in jaxpr.outvars]


def _range(name: str, operands: list[_Range]) -> _Range:
    if name in ("convert_element_type", "pvary"):
        return operands[0]
    if name in ("min", "max", "add"):
        combine: Any = {"min": min, "max": max, "add": sum}[name]
        return combine(low for low, _ in operands), combine(high for _, high in operands)
    if name == "select_n":
        ends = [end for case in operands[1:] for end in case]
    elif name == "mul" and np.isfinite(operands).all():
        ends = [a * b for a in operands[0] for b in operands[1]]
    else:
        return _ANY
    return min(ends), max(ends)


def _within(found: _Range, kind: Any) -> _Range:
    """The range for an array of a kind. Whole numbers wrap around, and others round."""
    if not jnp.issubdtype(getattr(kind, "dtype", float), jnp.signedinteger):
        return _ANY
    limits = jnp.iinfo(kind.dtype)
    low, high = found
    if not limits.min <= low <= high <= limits.max:
        return limits.min, limits.max
    return math.floor(low), math.ceil(high)
