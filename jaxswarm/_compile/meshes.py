"""Sharing trials or points evenly among chunks, or among the devices of a mesh."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import AxisType, Mesh, NamedSharding, PartitionSpec

T = TypeVar("T")


def map_points(function: Callable[[Any], T], given: Any, mesh: Mesh) -> T:
    """`function(given)`, with the last axis of their arrays shared among the devices of a mesh.

    Every device holds the whole input, and gets the whole output. The last point is repeated to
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

    return sharded(share, mesh, PartitionSpec(), PartitionSpec())(given)


def split_points(function: Callable[[Array], T], points: Array, mesh: Mesh) -> T:
    """`function(points)` as one call, whose work the compiler shares by point among a mesh."""
    apart, whole = (PartitionSpec(None, mesh.axis_names), PartitionSpec())
    auto = _automatic(mesh)
    # Without the first and last, the split would spread to the rest of the swarm's arrays.
    points = lax.with_sharding_constraint(points, NamedSharding(auto, whole))
    points = lax.with_sharding_constraint(points, NamedSharding(auto, apart))
    return lax.with_sharding_constraint(function(points), NamedSharding(auto, whole))


def least_of_processes(numbers: list[int], mesh: Mesh) -> list[int]:
    """The least of each number over the processes of a mesh. They must all call it."""
    own, shape = np.array([numbers], np.int32), (mesh.size, len(numbers))
    rows = NamedSharding(_automatic(mesh), PartitionSpec(mesh.axis_names))
    everyone = jax.make_array_from_callback(shape, rows, lambda _: own)
    return np.asarray(jnp.min(everyone, 0)).tolist()


def count(inputs: Any) -> int:
    """The length of the leading axis."""
    return len(jax.tree.leaves(inputs)[0])


def evenly(function: Callable[[Any], T], inputs: Any, multiple: int) -> T:
    """`function(inputs)`, with the last trial repeated to fill a multiple, and then dropped."""
    trials = count(inputs)
    if trials % multiple == 0:
        return function(inputs)
    index = jnp.minimum(jnp.arange(trials + -trials % multiple), trials - 1)
    return jax.tree.map(lambda a: a[:trials], function(jax.tree.map(lambda a: a[index], inputs)))


def in_chunks(trial: Callable[[Any], T], inputs: Any, largest: float) -> T:
    """`vmap(trial)(inputs)`, in equal chunks that are at most so large and pad the least."""
    trials = count(inputs)
    chunk = math.ceil(trials / math.ceil(trials / max(int(min(largest, trials)), 1)))
    if chunk == trials > 1:
        return jax.vmap(trial)(inputs)
    batch = None if chunk == 1 else chunk
    return evenly(lambda even: lax.map(trial, even, batch_size=batch), inputs, chunk)


def _meshes_of(tree: Any) -> list[Any]:
    return [jax.typeof(array).sharding.mesh for array in jax.tree.leaves(tree)]


def are_placed(tree: Any) -> bool:
    """Whether the type of one of the arrays names a mesh, as that of a shared run's result does."""
    return not all(mesh.empty for mesh in _meshes_of(tree))


def are_explicit(tree: Any) -> bool:
    """Whether the caller's mesh, or that of one of the arrays, is part of their types."""
    return any(mesh.explicit_axes for mesh in (jax.sharding.get_abstract_mesh(), *_meshes_of(tree)))


def sharded(
    function: Callable[[Any], T], mesh: Mesh, given: PartitionSpec, returned: PartitionSpec
) -> Callable[[Any], T]:
    """`function` on each device of a mesh, for its share of the input and of the output."""
    auto = _automatic(mesh)
    return jax.shard_map(function, mesh=auto, in_specs=given, out_specs=returned, check_vma=False)


def _automatic(mesh: Mesh) -> Mesh:
    """With automatic axes the caller need not have placed anything on the mesh."""
    return Mesh(mesh.devices, mesh.axis_names, axis_types=(AxisType.Auto,) * len(mesh.axis_names))
