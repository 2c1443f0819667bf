"""What goes into a user's functions and what comes out, as checked arrays."""

import contextlib
import decimal
import numbers
from collections.abc import Iterator
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .. import spaces
from ..spaces.base import FLOAT64_HINT
from ..spaces.conditional import compiled_form

_SCALARS = (numbers.Real, decimal.Decimal)
_UNTRACEABLE = (
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerArrayConversionError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.NonConcreteBooleanIndexError,
)


@contextlib.contextmanager
def explaining_errors(name: str) -> Iterator[None]:
    """Turn JAX's complaints about a user's function into the way out."""
    advice = (
        f"JAX cannot trace the {name}: it uses NumPy, `math`, `if` or assignment on its argument. "
        "Write it with jax.numpy, or call it in plain Python with minimize(..., host=True). "
        "Numbers in args are traced too, so close over a size or a flag; and index a NumPy table "
        "as jnp.asarray(table)[i]"
    )
    try:
        yield
    except _UNTRACEABLE as error:
        raise TypeError(advice) from error
    except (TypeError, ValueError) as error:
        if isinstance(error.__cause__, _UNTRACEABLE) or "immutable" in str(error):
            raise TypeError(advice) from error
        error.add_note(f"It arose in the {name}, which gets (x, *args), and key= if it is noisy.")
        raise


def check_array(leaf: Any) -> None:
    """Raise what `as_array` would, without copying an array of floats."""
    if hasattr(type(leaf), "to_numpy"):
        raise TypeError(
            f"args holds a {type(leaf).__name__}, which JAX cannot trace; pass its .to_numpy(), or "
            "use minimize(..., host=True)"
        )
    if not (isinstance(leaf, np.ndarray) and leaf.dtype.kind == "f"):
        as_array(leaf)


def as_array(leaf: Any) -> Array:
    """A leaf of a problem or an algorithm, in the precision of the run."""
    if isinstance(leaf, int | np.ndarray | np.generic) and np.asarray(leaf).dtype.kind in "iu":
        given = np.asarray(leaf)
        if (given.astype(jax.dtypes.canonicalize_dtype(given.dtype)) != given).any():
            raise ValueError(
                f"args holds integers beyond 32 bits; subtract an offset, or {FLOAT64_HINT}"
            )
    try:
        # A copy, since jax 0.10 ties a NumPy array to the precision that it was first traced in.
        return jnp.asarray(leaf.copy() if isinstance(leaf, np.ndarray) else leaf)
    except TypeError:
        raise TypeError(
            f"{leaf!r} is not an array, so JAX cannot trace it; keep it out of args (close over "
            "it instead), or use minimize(..., host=True)"
        ) from None


def _as_floats(name: str, returned: Any, xp: Any) -> Any:
    array = None
    if not any(v is None for v in jax.tree.leaves(returned, lambda v: v is None)):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            array = xp.asarray(float(returned) if isinstance(returned, _SCALARS) else returned)
    if array is None or array.dtype.kind in "OSUMm":
        kind = "None" if returned is None else f"a {type(returned).__name__}"
        raise TypeError(f"the {name} returned {kind}; return a real number")
    if array.dtype.kind == "c":
        raise TypeError(f"the {name} returned a complex number; return its real part or its abs")
    return array.astype(float)


def as_value(returned: Any, several: bool, xp: Any = jnp) -> Any:
    """What an objective returned for one point, as a scalar or, if `several`, a vector.

    With `xp=numpy` it is NumPy float64, whatever JAX's precision.
    """
    value = _as_floats("objective", returned, xp)
    if not several:
        if value.size != 1:
            raise ValueError(
                f"the objective returned shape {value.shape} for one point; return a scalar, "
                "or use a multi-objective variant such as 'smpso'"
            )
        return value.reshape(())
    if value.size < 2 or value.size != max(value.shape):
        raise ValueError(
            f"the objective returned shape {value.shape}, and a multi-objective variant needs a "
            "vector of two or more values; return one, or use a variant such as 'pso'"
        )
    return value.ravel()


def as_point(returned: Any, x: Any) -> Any:
    """What a repair returned for the point x, with the types of x."""
    leaves, structure = cast(Any, jax.tree.flatten(x))
    try:
        arrays = [jnp.asarray(leaf) for leaf in structure.flatten_up_to(returned)]
    except (TypeError, ValueError):
        arrays = []
    if [array.shape for array in arrays] != [leaf.shape for leaf in leaves]:
        found, wanted = (jax.tree.map(np.shape, point) for point in (returned, x))
        raise TypeError(f"the repair returned shapes {found}; return a point like x, {wanted}")
    for array, leaf in zip(arrays, leaves, strict=True):
        if not np.can_cast(array.dtype, leaf.dtype, "same_kind"):
            raise TypeError(
                f"the repair returned {array.dtype} where x has {leaf.dtype}; round it, and call "
                ".astype(int)"
            )
    return jax.tree.unflatten(
        structure, [a.astype(b.dtype) for a, b in zip(arrays, leaves, strict=True)]
    )


def as_constraints(name: str, returned: Any, xp: Any = jnp) -> Any:
    """What a constraint function returned for one point, as a vector."""
    leaves = jax.tree.leaves(returned, is_leaf=lambda leaf: leaf is None)
    if any(getattr(leaf, "dtype", type(leaf)) in (bool, np.dtype(bool)) for leaf in leaves):
        raise TypeError(f"the {name} returned a bool; for a <= b or a == b, return a - b")
    return xp.concatenate([xp.zeros(0), *(_as_floats(name, leaf, xp).ravel() for leaf in leaves)])


def refuse_labels(space: Any) -> None:
    """Compiled code can only pass numbers to an objective, and always in one layout."""
    for member in spaces.members(space):
        compiled_form(member)
