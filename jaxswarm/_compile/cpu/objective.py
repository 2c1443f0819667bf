"""An objective's arithmetic, arranged so that it vectorises on a CPU."""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

from ... import loops
from ..._base import trigonometry
from ..tracing.traced import Traced
from .one_kernel import LIBRARY_REDUCTION, tuning_is_on

_SMALLEST = 64  # Fewer numbers than this gain nothing from vector instructions.
_LARGEST = 16_384  # The library sums more than this as fast as we can.
_WAVES = {"sin": trigonometry.sine, "cos": trigonometry.cosine}


def vectorised(function: Callable[[Any], Any], given: Any) -> Any:
    """`function(given)`, with its sums, sines and cosines in faster forms when compiled for a CPU.

    Only its top level is changed, not the inside of its loops or of functions that it has jitted.
    """
    if not tuning_is_on():
        return function(given)
    traced = Traced(function, given)
    if traced.jaxpr.effects or not any(map(_faster_form, traced.jaxpr.eqns)):
        return traced(given)

    def on_cpu(given: Any) -> Any:
        angles: list[Array] = []

        def faster(equation: Any, operands: list[Array]) -> Array | None:
            form = _faster_form(equation)
            angles.extend(operands if form and equation.primitive.name in _WAVES else [])
            return form(*operands) if form else None

        outputs = traced.rewritten(given, faster)
        if not angles:
            return outputs
        far = functools.reduce(jnp.logical_or, map(_out_of_reach, angles))
        return lax.cond(loops.any_trial(far), lambda: traced(given), lambda: outputs)

    return lax.platform_dependent(given, cpu=on_cpu, default=traced)


def _faster_form(equation: Any) -> Callable[..., Array] | None:
    name = equation.primitive.name
    if name != "reduce_sum" and name not in _WAVES:
        return None
    array = equation.invars[0].aval
    if array.size < _SMALLEST or not jnp.issubdtype(array.dtype, jnp.floating):
        return None
    if name == "reduce_sum":
        axes = equation.params["axes"]
        return functools.partial(sum_apart, axes=axes) if _sums_apart(array.shape, axes) else None
    plain = array.dtype == jnp.float32 and equation.params.get("accuracy") is None
    return _WAVES[name] if plain else None


def _out_of_reach(angles: Array) -> Array:
    # As floats, since XLA reduces flags one at a time.
    far = (jnp.abs(angles) > trigonometry.LARGEST_ANGLE).astype(angles.dtype)
    return sum_apart(far, tuple(range(angles.ndim - 1))).sum() > 0


def sum_apart(terms: Array, axes: tuple[int, ...]) -> Array:
    """A sum that a CPU does not fuse with the work before it, which would make that work scalar.

    It is taken in pieces that are too small for XLA to hand to a library.
    """
    if not _sums_apart(terms.shape, axes):
        return terms.sum(axes)
    kept = [size for axis, size in enumerate(terms.shape) if axis not in axes]
    rows = (LIBRARY_REDUCTION - 1) // math.prod(kept)

    def in_pieces(table: Array) -> Array:
        pieces = (table[i : i + rows].sum(0) for i in range(0, len(table), rows))
        return functools.reduce(jnp.add, pieces)

    def apart(terms: Array) -> Array:
        table = jnp.moveaxis(terms, axes, range(len(axes))).reshape(-1, *kept)
        return set_xla_metadata(jax.jit(in_pieces)(table), inlineable="false")

    return lax.platform_dependent(terms, cpu=apart, default=lambda t: t.sum(axes))


def _sums_apart(shape: tuple[int, ...], axes: tuple[int, ...]) -> bool:
    kept = math.prod(size for axis, size in enumerate(shape) if axis not in axes)
    small = 0 < math.prod(shape) <= _LARGEST and len(axes) > 0 and 1 < kept < LIBRARY_REDUCTION // 4
    return small and tuning_is_on()
