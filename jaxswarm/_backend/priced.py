"""A function that is traced once, priced, and then called as often as a loop is unrolled."""

from collections.abc import Callable
from typing import Any

import jax
from jax.extend import core

from . import cost, jaxprs


class Priced:
    """A function of pytrees, traced for the shapes of `example`, with its `cost`.

    If it is to be `repeated`, its copies are batched and lowered only once. And what does not
    depend on its arguments is worked out now, since XLA would leave that inside a loop on a GPU.
    """

    def __init__(self, function: Callable[..., Any], *example: Any, repeated: bool = False) -> None:
        closed, self._returns = jaxprs.trace(function, *example)
        jaxpr = closed.jaxpr
        places = {id(variable): place for place, variable in enumerate(jaxpr.invars)}
        self._sources = [places.get(id(output)) for output in jaxpr.outvars]
        early = _invariant(jaxpr) if repeated and not jaxpr.effects else []
        known = [*jaxpr.constvars, *(v for equation in early for v in equation.outvars)]
        self._known = list(closed.consts)
        if early:
            first = jaxprs.piece(jaxpr, jaxpr.constvars, early, known)
            self._known = jax.core.eval_jaxpr(first, [], *closed.consts)
        hoisted = set(map(id, early))
        late = [equation for equation in jaxpr.eqns if id(equation) not in hoisted]
        rest = jaxprs.piece(jaxpr, [*known, *jaxpr.invars], late, jaxpr.outvars)
        self.cost = cost.of(rest)
        self._call: Callable[..., Any] = lambda *inputs: jax.core.eval_jaxpr(rest, [], *inputs)
        if repeated:
            self._call = jax.jit(self._call)

    def __call__(self, *given: Any) -> Any:
        inputs = jax.tree.leaves(given)
        outputs = zip(self._sources, self._call(*self._known, *inputs), strict=True)
        # An array that is passed through stays the same object, so that nothing masks it.
        leaves = [output if place is None else inputs[place] for place, output in outputs]
        return jax.tree.unflatten(self._returns, leaves)


def _invariant(jaxpr: Any) -> list[Any]:
    """The equations that need only the constants, and make nothing larger than they read."""
    known, found = set(jaxpr.constvars), []
    for equation in jaxpr.eqns:
        inputs = [v for v in equation.invars if not isinstance(v, core.Literal)]
        if inputs and known.issuperset(inputs) and _size(equation.outvars) <= _size(inputs):
            known.update(equation.outvars)
            found.append(equation)
    return found


def _size(variables: list[Any]) -> int:
    return max((getattr(v.aval, "size", 0) for v in variables), default=0)
