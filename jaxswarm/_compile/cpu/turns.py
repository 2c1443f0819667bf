"""How a CPU takes a batch of trials: in chunks, one after another, on one core or on several.

The chunks depend on the job alone, so the results do not depend on the cores.
"""

import copy
import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import PartitionSpec

from ... import loops
from ..._backend import cost, jaxprs
from ..._backend.derivatives import while_loop
from .. import meshes
from ..tracing.traced import Traced
from . import cores
from .one_kernel import as_one_kernel, fits_one_kernel

_CACHE_NUMBERS = 12_000  # Positions in a chunk whose swarms together fit a core's cache.
_TASK_NUMBERS = 2000  # An operation on so many numbers outweighs the cost of starting it.
_SHARED_BYTES = 2**17  # At twice this, jax 0.12 gives up one kernel to copy on several cores.
_FEWEST_CHUNKS = 8
_BLOCK_OPERATIONS = 1e8  # About five milliseconds, which is long beside the cost of a call.
_BLOCKS_PER_CORE = 3  # Trials may stop early, and a core that is done takes another block.


class Turns:
    """The plan for `count` trials. With `shared`, it lets several cores take part."""

    def __init__(self, trial: Traced, count: int, coordinates: int, shared: bool) -> None:
        self._trial, self._count = trial, count
        self._one_kernel = fits_one_kernel(trial)
        # One kernel holds the loop over the trials too, unless their outputs are large.
        largest_output = count * max(map(cost.bytes_of, trial.jaxpr.outvars))
        self._loop_inside = self._one_kernel and largest_output < _SHARED_BYTES
        self._kernel = as_one_kernel(trial) if self._one_kernel else trial
        # A callback's Python code need not be safe in several threads.
        self._shared = shared and not jaxprs.callbacks(trial.jaxpr)
        largest = 1 if self._one_kernel else max(_CACHE_NUMBERS // coordinates, 1)
        if largest > 1 and self._shared:
            least = _TASK_NUMBERS / cost.mean_size(trial.jaxpr)
            largest = min(largest, math.ceil(max(count / _FEWEST_CHUNKS, least)))
        self._chunks = math.ceil(count / largest)
        self._chunk = math.ceil(count / self._chunks)

    def on_a_mesh(self, inputs: Any) -> Any:
        """The outputs of every trial, by JAX's own loop, which knows where a mesh puts arrays."""
        return meshes.in_chunks(self._kernel, inputs, self._chunk)

    def whole(self, inputs: Any) -> Any:
        """The outputs of every trial. After `use_all_cores`, each core has a share."""
        mesh = cores.mesh() if self._shared and self._chunks > 1 else None
        if mesh is None:
            outputs = self._some(inputs, jnp.int32(0), self._chunks)
        else:
            placed = meshes.are_placed((inputs, self._trial.constants))

            def share(inputs: Any) -> Any:
                # A trace keeps the mesh in its inputs' types, and `shard_map` changes that.
                turns = self._traced_anew(inputs) if placed else self
                chunks = math.ceil(self._chunks / mesh.size)
                offset = lax.axis_index(mesh.axis_names) * chunks * self._chunk
                return turns._some(inputs, offset, chunks)

            outputs = meshes.sharded(share, mesh, PartitionSpec(), PartitionSpec(mesh.axis_names))(
                inputs
            )
        return jax.tree.map(lambda a: a[: self._count], outputs)

    def _traced_anew(self, inputs: Any) -> "Turns":
        trial = Traced(self._trial.function, jax.tree.map(lambda a: a[0], inputs))
        turns = copy.copy(self)
        turns._trial, turns._kernel = trial, as_one_kernel(trial) if self._one_kernel else trial
        return turns

    def block(self, inputs: Any, offset: Array, iterations: int) -> Any:
        """The outputs of a share of the trials, from `offset` on. Filler follows the last trial."""
        worth = self._count * cost.cpu_operations(self._trial.jaxpr, iterations) / _BLOCK_OPERATIONS
        threads = max(int(min(cores.usable() if self._shared else 1, worth)), 1)
        each = max(int(min(worth / threads, _BLOCKS_PER_CORE)), 1) if threads > 1 else 1
        chunks = math.ceil(self._chunks / (threads * each))
        outputs = self._some(inputs, offset, chunks)
        return jax.tree.map(lambda a: a[: self._count], outputs)

    def _some(self, inputs: Any, offset: Array, chunks: int) -> Any:
        """The outputs of so many chunks, from trial `offset` on. Filler is not run."""
        if self._chunks == 1 and not self._one_kernel:
            return self._together(inputs, jnp.int32(0))
        size = chunks * self._chunk
        # Hidden, so that XLA compiles the same loop however many turns it makes.
        ends = lax.optimization_barrier(
            jnp.stack([offset, jnp.minimum(offset + size, self._count)])
        )
        loop, given = functools.partial(self._in_turn, size), (inputs, ends)
        return (as_one_kernel(Traced(loop, given)) if self._loop_inside else loop)(given)

    def _in_turn(self, size: int, given: tuple[Any, Array]) -> Any:
        inputs, (offset, end) = given

        def turn(carry: tuple[Array, list[Array]]) -> tuple[Array, list[Array]]:
            at, outputs = carry
            pairs = zip(outputs, jax.tree.leaves(self._together(inputs, offset + at)), strict=True)
            return at + self._chunk, [
                lax.dynamic_update_slice_in_dim(*p, at, 0, allow_negative_indices=False)
                for p in pairs
            ]

        arrays = (variable.aval for variable in self._trial.jaxpr.outvars)
        blank = [jnp.zeros((size, *a.shape), a.dtype) for a in arrays]
        start = loops.varying_like((jnp.int32(0), blank), (given, self._trial.constants))
        outputs = while_loop(lambda at: offset + at[0] < end, turn, start, size / self._chunk)[1]
        return jax.tree.unflatten(self._trial.returns, outputs)

    def _together(self, inputs: Any, offset: Array) -> Any:
        """The outputs of one chunk. The last trial is repeated to fill it."""
        if self._chunk == 1:
            own = jax.tree.map(
                lambda a: lax.dynamic_index_in_dim(
                    a, offset, 0, False, allow_negative_indices=False
                ),
                inputs,
            )
            trial = self._trial if self._loop_inside else self._kernel
            return jax.tree.map(lambda a: a[None], trial(own))
        if self._chunks > 1:
            index = jnp.minimum(offset + jnp.arange(self._chunk, dtype=jnp.int32), self._count - 1)
            inputs = jax.tree.map(lambda a: a[index], inputs)
        return jax.vmap(self._trial)(inputs)
