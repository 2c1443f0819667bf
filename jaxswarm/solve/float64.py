"""Where ask and tell does its own arithmetic: in float64, and so on the CPU, as a TPU has none."""

import contextlib
from collections.abc import Iterator
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

T = TypeVar("T")


def _cpu() -> Any:
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:  # JAX_PLATFORMS leaves the CPU out.
        return jax.default_device.value


@contextlib.contextmanager
def on_cpu() -> Iterator[None]:
    """Compute in float64 on the CPU, whatever the user's default device or mesh."""
    with jax.enable_x64(), jax.default_device(_cpu()):
        if jax.sharding.get_abstract_mesh().empty:
            yield
        else:
            with jax.set_mesh(None):
                yield


def moved_to_cpu(tree: T) -> T:
    """A pytree's arrays on the CPU. One that stayed on its device would draw the work there."""

    def move(leaf: Any) -> Any:
        if not isinstance(leaf, jax.Array):
            return jax.device_put(leaf)
        if not jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key):
            return jax.device_put(np.asarray(leaf))
        words = move(jax.random.key_data(leaf))
        return jax.random.wrap_key_data(words, impl=jax.random.key_impl(leaf))

    with on_cpu():
        return jax.tree.map(move, tree)
