"""Functions with a batching rule of their own that can still be differentiated."""

from collections.abc import Callable
from typing import Any

import jax


def differentiated_as(plain: Callable[..., Any], tuned: Callable[..., Any]) -> Callable[..., Any]:
    """`tuned`, a `custom_vmap`, with `plain` in its place under `jax.jvp`.

    JAX cannot batch the derivative of a `custom_vmap` unless each value and its tangent are batched
    alike, and under `jax.jacfwd` they are not.
    """
    function = jax.custom_jvp(tuned)
    function.defjvp(lambda primals, tangents: jax.jvp(plain, primals, tangents))
    return function
