"""Writing a block's rows into the history, with one kernel for each series."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import custom_vmap

from ..._backend.derivatives import differentiated_as
from ..._model import Config, History, history


def written(
    config: Config,
    series: History,
    made: list[History],
    first: Array,
    last: Any = None,
    skipped: Any = 0,
) -> History:
    """The history after a block.

    Args:
        config: The run's config.
        series: The history before it.
        made: A row for each step of the block.
        first: The iterations that were complete before it.
        last: The last iteration to record, if the block may have stopped before its end.
        skipped: The steps that were masked before its first iteration.
    """
    length = history.length(series)
    size = min(history.slot(len(made) - 1, config.every) + 1, length)
    start, reached, source = history.slot(first + 1, config.every), np.ones(size, bool), None
    if last is not None or config.every > 1:
        count = len(made) if last is None else jnp.minimum(last - first, len(made) - skipped)
        start = jnp.minimum(start, length - size)
        slots = start + jnp.arange(size, dtype=jnp.int32)
        ahead = jnp.minimum(slots * config.every - first, count)
        reached = (ahead > 0) & (slots <= history.slot(first + count, config.every))
        source = skipped + ahead - 1

    def write(buffer: Array, *values: Array) -> Array:
        new = jnp.stack(values)
        new = new if source is None else jnp.take(new, source, 0, mode="clip")
        return _window(0)(buffer, new, start, jnp.asarray(reached))

    return jax.tree.map(write, series, *made)


def _window(axis: int) -> Any:
    """A function that replaces some of the rows of a window along an axis.

    `vmap` would make that a scatter with a kernel of its own to check the bounds, even where the
    trials share the window.
    """

    def replaced(buffer: Array, new: Array, start: Array, reached: Array) -> Array:
        old = lax.dynamic_slice_in_dim(
            buffer, start, len(reached), axis, allow_negative_indices=False
        )
        new = jnp.where(jnp.expand_dims(reached, range(1, new.ndim - axis)), new, old)
        return lax.dynamic_update_slice_in_dim(
            buffer, new, start, axis, allow_negative_indices=False
        )

    shared = custom_vmap(replaced)

    @shared.def_vmap
    def batch(size: int, batched: list[bool], *operands: Array) -> tuple[Array, bool]:
        if any(batched[2:]):
            return jax.vmap(replaced, [0 if flag else None for flag in batched])(*operands), True
        buffer, new = (
            a if flag else jnp.broadcast_to(a, (size, *a.shape))
            for a, flag in zip(operands[:2], batched[:2], strict=True)
        )
        return _window(axis + 1)(buffer, new, *operands[2:]), True

    return differentiated_as(replaced, shared)
