"""A function as a jaxpr, to be inspected before it is called."""

import os
from collections.abc import Callable, Iterator
from typing import Any

import jax
from jax.extend import core

from .. import loops
from ..accelerator import form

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
