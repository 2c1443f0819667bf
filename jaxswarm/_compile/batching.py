"""Independent trials over chunks and devices, and one trial's evaluations over devices."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import AxisType, Mesh, NamedSharding, PartitionSpec

from .._backend import cost, form
from . import cpu, footprint, memory
from .tracing.traced import Traced

T = TypeVar("T")

_CHUNK_NUMBERS = 12_000  # Positions in a chunk whose swarms together fit a core's cache.
_MEMORY_SHARE = 0.5  # Of what the results leave free on an accelerator, for a chunk's arrays.


def map_trials(trial: Callable[[Any], T], inputs: Any, size: int, mesh: Mesh | None = None) -> T:
    """`vmap(trial)(inputs)`, arranged to suit the device that it is compiled for.

    Args:
        trial: A function of one trial's input.
        inputs: A pytree with a leading axis of trials.
        size: The numbers in one swarm's positions, D x N.
        mesh: Devices to share the trials among, over all its axes.
    """
    return footprint.guarded(lambda: _map_trials(trial, inputs, size, mesh))


def _map_trials(trial: Callable[[Any], T], inputs: Any, size: int, mesh: Mesh | None) -> T:
    if mesh is not None:
        spec = PartitionSpec(mesh.axis_names)
        sharded = _sharded(lambda share: _map_trials(trial, share, size, None), mesh, spec)
        return _evenly(sharded, inputs, mesh.size)

    def on_cpu(inputs: Any) -> T:
        once = Traced(trial, jax.tree.map(lambda a: a[0], inputs))
        if cpu.fits_one_kernel(once):
            return lax.map(cpu.as_one_kernel(once), inputs)
        return _in_chunks(once, inputs, _CHUNK_NUMBERS // size)

    def on_accelerator(inputs: Any) -> T:
        once = Traced(trial, jax.tree.map(lambda a: a[0], inputs))
        results = _count(inputs) * sum(map(cost.bytes_of, once.jaxpr.outvars))
        free = max(memory.limit() - results, memory.limit() / 8)
        return _in_chunks(once, inputs, _MEMORY_SHARE * free / max(cost.workspace(once.jaxpr), 1))

    return form.by_platform(inputs, on_cpu, form.accelerated(on_accelerator, _count(inputs)))


def one_trial(trial: Callable[[Any], T], given: Any) -> T:
    """`trial(given)`, arranged to suit the device that it is compiled for."""

    def on_cpu(given: Any) -> T:
        once = Traced(trial, given)
        return (cpu.as_one_kernel(once) if cpu.fits_one_kernel(once) else once)(given)

    on_accelerator = form.accelerated(lambda g: Traced(trial, g)(g))
    return footprint.guarded(lambda: form.by_platform(given, on_cpu, on_accelerator))


def map_lanes(function: Callable[[Any], T], given: Any, mesh: Mesh) -> T:
    """`function(given)`, with the last axis of their arrays shared among the devices of a mesh.

    Every device holds the whole input, and gets the whole output. The last lane is repeated to
    fill the devices.
    """
    size = jax.tree.leaves(given)[0].shape[-1]
    each, names = math.ceil(size / mesh.size), mesh.axis_names

    def share(whole: Any) -> T:
        index = jnp.minimum(lax.axis_index(names) * each + jnp.arange(each), size - 1)
        own = function(jax.tree.map(lambda a: a[..., index], whole))
        return jax.tree.map(
            lambda a: lax.all_gather(a, names, axis=a.ndim - 1, tiled=True)[..., :size], own
        )

    return _sharded(share, mesh, PartitionSpec())(given)


def least_of_processes(numbers: list[int], mesh: Mesh) -> list[int]:
    """The least of each number over the processes of a mesh. They must all call it."""
    own, shape = np.array([numbers], np.int32), (mesh.size, len(numbers))
    rows = NamedSharding(_automatic(mesh), PartitionSpec(mesh.axis_names))
    everyone = jax.make_array_from_callback(shape, rows, lambda _: own)
    return np.asarray(jnp.min(everyone, 0)).tolist()


def _count(inputs: Any) -> int:
    return len(jax.tree.leaves(inputs)[0])


def _evenly(function: Callable[[Any], T], inputs: Any, multiple: int) -> T:
    """`function(inputs)`, with the last trial repeated to fill a multiple, and then dropped."""
    count = _count(inputs)
    if count % multiple == 0:
        return function(inputs)
    index = jnp.minimum(jnp.arange(count + -count % multiple), count - 1)
    return jax.tree.map(lambda a: a[:count], function(jax.tree.map(lambda a: a[index], inputs)))


def _in_chunks(trial: Callable[[Any], T], inputs: Any, largest: float) -> T:
    """`vmap(trial)(inputs)`, in equal chunks that are at most so large and pad the least."""
    trials = _count(inputs)
    chunk = math.ceil(trials / math.ceil(trials / max(int(min(largest, trials)), 1)))
    if chunk == trials > 1:
        return jax.vmap(trial)(inputs)
    batch = None if chunk == 1 else chunk
    return _evenly(lambda even: lax.map(trial, even, batch_size=batch), inputs, chunk)


def _sharded(function: Callable[[Any], T], mesh: Mesh, spec: PartitionSpec) -> Callable[[Any], T]:
    auto = _automatic(mesh)
    return jax.shard_map(function, mesh=auto, in_specs=spec, out_specs=spec, check_vma=False)


def _automatic(mesh: Mesh) -> Mesh:
    """With automatic axes the caller need not have placed anything on the mesh."""
    return Mesh(mesh.devices, mesh.axis_names, axis_types=(AxisType.Auto,) * len(mesh.axis_names))
