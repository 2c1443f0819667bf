"""Whether saved trials that do not come out the same again may differ by rounding alone.

A swarm soon magnifies such a difference. It stays small in a trial's first iterations, and in the
value of any one point.
"""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ... import spaces
from ..._model import Evaluation, Problem
from .program import named

Arrays = Mapping[str, np.ndarray]

_EARLY = 10  # Iterations.
_RELATIVE = 1e-3
_CANCELLED = 1e-5  # Of the terms of a value near 0, which are taken to be as large as at the start.
_LEAST_TERMS = 10.0


def may_explain(old: Arrays, new: Arrays, problem: Problem) -> bool:
    """Whether most of the trials begin alike, and their saved points still have their values."""
    if any(name not in old or old[name].shape != array.shape for name, array in new.items()):
        return False
    return _begin_alike(old, new) and _keep_their_values(old, problem)


def _begin_alike(old: Arrays, new: Arrays) -> bool:
    if "history.value" not in new:
        return True
    close = np.isclose(old["history.value"], new["history.value"], _RELATIVE, 0, equal_nan=True)
    return _most((close | (old["history.iterations"] > _EARLY)).all(1))


def _keep_their_values(old: Arrays, problem: Problem) -> bool:
    if problem.noisy or problem.dynamic or problem.vectorized:
        return True  # One point has no value of its own.
    position = jax.ShapeDtypeStruct((problem.dim,), jnp.result_type(float))
    point = jax.eval_shape(spaces.decode, problem.space, position)
    points = jax.tree.unflatten(jax.tree.structure(point), [old[n] for n in named("x", point)])

    @jax.vmap
    def each(x: Any) -> Any:
        returned = problem.objective(x, *problem.args)
        return returned.value if isinstance(returned, Evaluation) else returned

    saved = old["front"] if "front" in old else old["value"]
    again = np.reshape(jax.jit(jax.vmap(each) if "front" in old else each)(points), saved.shape)
    first = np.abs(old["history.value"][:, 0]) if "history.value" in old else np.zeros(0)
    terms = first[np.isfinite(first)].max(initial=_LEAST_TERMS)
    return _most(np.isclose(again, saved, _RELATIVE, _CANCELLED * terms)[np.isfinite(saved)])


def _most(flags: np.ndarray | np.bool_) -> bool:
    return bool(2 * flags.sum() >= flags.size)
