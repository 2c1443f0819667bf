"""The travelling salesman."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._base import checks
from ..._model import Problem
from ...spaces.instances import Tour
from .. import arrays

_NEIGHBOURS = 16


def tour_length(tour: Array, distances: Array) -> Array:
    """The length of a closed tour."""
    tour = jnp.asarray(tour)
    return jnp.asarray(distances)[tour, jnp.roll(tour, -1)].sum()


def distance_matrix(points: np.ndarray, metric: str = "euclidean") -> np.ndarray:
    """(n, n) for (n, k) points, by one of SciPy's metrics."""
    from scipy.spatial.distance import cdist

    return cdist(points, points, metric)


def travelling_salesman(
    distances: Any = None,
    *,
    coordinates: Any = None,
    optimum: float | None = None,
    name: str = "travelling_salesman",
) -> Problem:
    """The shortest closed tour through n cities. A point is the order of the cities, from 0.

    Args:
        distances: (n, n), from the row's city to the column's. It may be asymmetric, and its
            diagonal is ignored.
        coordinates: (n, k). Alone they give Euclidean distances; beside `distances` they are only
            for drawing.
        optimum: The shortest length, if it is known.
        name: A label for tables and plots.
    """
    if coordinates is not None:
        coordinates = arrays.numbers("coordinates", coordinates, ("cities", "dimensions"))
        arrays.check_size(len(arrays.finite("coordinates", coordinates)), "cities")
    if distances is None:
        if coordinates is None:
            raise TypeError("travelling_salesman needs distances or coordinates; pass one")
        distances = distance_matrix(coordinates)
    distances = _checked(distances)
    n = len(distances)
    if coordinates is not None and len(coordinates) != n:
        raise ValueError(
            f"coordinates has {len(coordinates)} rows and distances {n}; pass one for each city"
        )
    order = np.argsort(np.where(np.eye(n, dtype=bool), np.inf, distances), 1, kind="stable")
    nearness = np.empty((n, n), np.int32)
    np.put_along_axis(nearness, order, np.arange(n), 1)
    neighbours = order[:, : min(_NEIGHBOURS, max(n - 1, 1))].astype(np.int32)
    symmetric = np.allclose(distances, distances.T, rtol=1e-7, atol=0)
    if (distances % 1 == 0).all() and abs(distances).max(1).sum() <= checks.LARGEST_COUNT:
        distances = distances.astype(np.int32)  # Their sum is then exact in either precision.
    space = Tour(n, distances, nearness, neighbours, symmetric, coordinates)
    return Problem(tour_length, space, args=(distances,), optimum=optimum, name=name)


def _checked(distances: Any) -> np.ndarray:
    matrix = arrays.numbers("distances", distances, ("cities", "cities"))
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"distances has shape {matrix.shape}; pass a square matrix, or points as coordinates="
        )
    arrays.check_size(len(matrix), "cities")
    np.fill_diagonal(matrix, 0)
    return arrays.finite("distances", matrix)
