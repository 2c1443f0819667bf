"""Telling XLA where to stop fusing."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
from jax import lax

from . import form

T = TypeVar("T")


def stored(tree: T, which: Callable[[Any], bool] = lambda array: True) -> T:
    """`tree`, with some of its arrays written to memory here, in the accelerator form.

    XLA would rather work an array out again in each kernel that reads it, and over an unrolled
    block that means from ever more arrays.
    """
    leaves, structure = jax.tree.flatten(tree)
    chosen = {id(a): a for a in leaves if isinstance(a, jax.core.Tracer) and which(a)}
    if not form.width() or not chosen:
        return tree
    after = dict(zip(chosen, lax.optimization_barrier(list(chosen.values())), strict=True))
    return jax.tree.unflatten(structure, [after.get(id(a), a) for a in leaves])
