"""A function as a jaxpr, to be inspected before it is called."""

import os
from collections.abc import Callable, Iterator
from typing import Any

import jax
from jax.extend import core

from ... import loops
from ..._backend import form

_TESTED = (0, 10), (0, 12)


def tuning_is_on() -> bool:
    """Whether this is the CPU form, on a jax release that was tested, and the user allows it."""
    tested = _TESTED[0] <= jax.__version_info__[:2] <= _TESTED[1]
    return tested and not form.width() and os.environ.get("JAXSWARM_CPU_TUNING") != "0"


class Traced:
    """A function of one pytree, traced once for the shapes of `example`."""

    def __init__(self, function: Callable[[Any], Any], example: Any) -> None:
        closed, shapes = jax.make_jaxpr(lambda given: function(given), return_shape=True)(example)
        self.jaxpr, self.constants = closed.jaxpr, list(closed.consts)
        self.returns = jax.tree.structure(shapes)

    def with_constants(self, constants: list[Any], given: Any) -> Any:
        """Call it with the arrays that it closed over passed explicitly."""
        outputs = jax.core.eval_jaxpr(self.jaxpr, constants, *jax.tree.leaves(given))
        # Under `shard_map`, each way of compiling it must give its outputs the same type.
        return jax.tree.unflatten(self.returns, loops.varying_like(outputs, (constants, given)))

    def __call__(self, given: Any) -> Any:
        return self.with_constants(self.constants, given)

    def rewritten(self, given: Any, instead: Callable[[Any, list[Any]], Any]) -> Any:
        """Call it, with `instead(equation, operands)` for each top-level equation unless None."""
        jaxpr = self.jaxpr
        variables = [*jaxpr.constvars, *jaxpr.invars]
        values = dict(zip(variables, [*self.constants, *jax.tree.leaves(given)], strict=True))

        def read(atoms: Any) -> list[Any]:
            return [atom.val if isinstance(atom, core.Literal) else values[atom] for atom in atoms]

        for equation in jaxpr.eqns:
            outputs = [instead(equation, read(equation.invars))]
            if outputs[0] is None:
                alone = _alone(jaxpr, equation)
                outputs = jax.core.eval_jaxpr(alone, [], *read(alone.invars))
            values.update(zip(equation.outvars, outputs, strict=True))
        outputs = loops.varying_like(read(jaxpr.outvars), (self.constants, given))
        return jax.tree.unflatten(self.returns, outputs)


def _alone(jaxpr: Any, equation: Any) -> Any:
    """One equation as a jaxpr of its own, so that JAX's evaluator binds it."""
    inputs = [atom for atom in equation.invars if not isinstance(atom, core.Literal)]
    return jaxpr.replace(
        constvars=[],
        invars=list(dict.fromkeys(inputs)),
        outvars=equation.outvars,
        eqns=[equation],
        debug_info=jaxpr.debug_info.with_unknown_names(),
    )


def equations(jaxpr: Any) -> Iterator[Any]:
    """Every equation of a jaxpr that a CPU compiles, inside its loops, branches and calls too."""
    for equation in jaxpr.eqns:
        yield equation
        parameters = list(equation.params.values())
        if platforms := equation.params.get("branches_platforms"):
            branch = next(i for i, names in enumerate(platforms) if names is None or "cpu" in names)
            parameters = [equation.params["branches"][branch]]
        for parameter in parameters:
            for inner in parameter if isinstance(parameter, tuple) else (parameter,):
                if isinstance(inner, core.ClosedJaxpr | core.Jaxpr):
                    yield from equations(getattr(inner, "jaxpr", inner))
