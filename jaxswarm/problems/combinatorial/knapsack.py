"""The 0-1 knapsack, with one resource or several."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._model import Problem
from ...spaces.instances import Knapsack
from .. import arrays


def packed_value(x: Array, values: Array, weights: Array, capacity: Array) -> Array:
    """The summed value of the chosen items."""
    return (jnp.asarray(x) * values).sum()


def overload(x: Array, values: Array, weights: Array, capacity: Array) -> Array:
    """How far the chosen items are above each capacity."""
    return (jnp.asarray(x)[:, None] * weights).sum(0) - capacity


def knapsack(
    values: Any,
    weights: Any,
    capacity: Any,
    *,
    optimum: float | None = None,
    name: str = "knapsack",
) -> Problem:
    """The most valuable items that fit. A point has a bit for each item.

    Args:
        values: (items,), each 0 or more.
        weights: (items,), or (items, resources); each 0 or more.
        capacity: A number, or (resources,). It is a constraint.
        optimum: The largest value, if it is known.
        name: A label for tables and plots.
    """
    values = arrays.amounts("values", values, ("items",))
    resources = ("resources",) if np.ndim(weights) > 1 else ()
    weights = arrays.amounts("weights", weights, (len(values), *resources))
    capacity = arrays.amounts("capacity", capacity, weights.shape[1:]).reshape(-1)
    weights = weights.reshape(len(values), -1)
    share = (weights / np.where(capacity > 0, capacity, 1)).sum(1)
    worth = np.divide(values, share, out=np.full_like(values, np.inf), where=share > 0)
    return Problem(
        packed_value,
        Knapsack(weights, capacity, np.argsort(-worth, kind="stable").astype(np.int32)),
        args=(values, weights, capacity),
        inequalities=overload,
        maximize=True,
        optimum=optimum,
        name=name,
    )
