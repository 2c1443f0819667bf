"""A function as a jaxpr, to be inspected or rewritten inside the program that calls it."""

from collections.abc import Callable
from typing import Any

import jax

from ... import loops
from ..._backend import jaxprs


class Traced:
    """A function of one pytree, traced once for the shapes of `example`."""

    def __init__(self, function: Callable[[Any], Any], example: Any) -> None:
        self.function = function
        closed, self.returns = jaxprs.trace(function, example)
        self.jaxpr, self.constants = closed.jaxpr, list(closed.consts)

    def with_constants(self, constants: list[Any], given: Any) -> Any:
        """Call it with the arrays that it closed over passed explicitly."""
        outputs = jax.core.eval_jaxpr(self.jaxpr, constants, *jax.tree.leaves(given))
        # Under `shard_map`, each way of compiling it must give its outputs the same type.
        return jax.tree.unflatten(self.returns, loops.varying_like(outputs, (constants, given)))

    def __call__(self, given: Any) -> Any:
        return self.with_constants(self.constants, given)

    def rewritten(self, constants: list[Any], given: Any, instead: jaxprs.Rewrite) -> Any:
        """Call it, with `instead(equation, operands)` for each top-level equation unless None."""
        outputs = jaxprs.rewritten(self.jaxpr, [*constants, *jax.tree.leaves(given)], instead)
        return jax.tree.unflatten(self.returns, loops.varying_like(outputs, (constants, given)))
