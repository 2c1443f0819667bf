"""A pytree's arrays under the names of their fields, such as `state/swarm/position`."""

import re
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

_NUMBER = re.compile(r"#\d+(?=/|$)")


def unnumbered(name: str) -> str:
    """The name of a memory entry, or of a saved array in it, without its owner's `#2`."""
    return _NUMBER.sub("", name)


def _name(prefix: str, path: Any) -> str:
    return f"{prefix}/{jax.tree_util.keystr(path, simple=True, separator='/')}"


def _is_key(leaf: Any) -> bool:
    return hasattr(leaf, "dtype") and jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key)


def named(prefix: str, tree: Any) -> dict[str, np.ndarray]:
    """Each array of `tree` by its name."""
    return {
        _name(prefix, path): np.asarray(jax.random.key_data(leaf) if _is_key(leaf) else leaf)
        for path, leaf in jax.tree.leaves_with_path(tree)
    }


def zeros(like: Any) -> Any:
    """Zeros of a pytree's shapes, made without compiling anything."""
    return jax.tree.map(lambda a: (jnp if _is_key(a) else np).zeros(a.shape, a.dtype), like)


def restored(prefix: str, like: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    """The pytree `like`, filled with the arrays of those names. A misfit raises a ValueError."""
    expected = {_name(prefix, path) for path, _ in jax.tree.leaves_with_path(like)}
    # In the first release, parts that created one name shared its entry. Each resumes from it.
    arrays = {n: arrays[p] for n in expected if (p := unnumbered(n)) in arrays} | dict(arrays)
    found = {name for name in arrays if name.startswith(f"{prefix}/")}
    if missing := sorted(expected - found):
        raise ValueError(f"it has no {missing[0]}")
    if extra := sorted(found - expected):
        raise ValueError(f"there is no place for its {extra[0]}")

    def take(path: Any, leaf: Any) -> Any:
        name = _name(prefix, path)
        array = arrays[name]
        plain = jax.eval_shape(jax.random.key_data, leaf) if _is_key(leaf) else leaf
        if array.shape != plain.shape:
            raise ValueError(f"its {name} has shape {array.shape}, not {plain.shape}")
        if array.dtype != plain.dtype:
            raise ValueError(f"its {name} is {array.dtype}, not {plain.dtype}")
        return (
            jax.random.wrap_key_data(jax.numpy.asarray(array), impl="threefry2x32")
            if _is_key(leaf)
            else array
        )

    return jax.tree.map_with_path(take, like)
