"""Turning a formula into a test problem that can be shifted and rotated."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._base import capacity, checks
from .._base.pytree import Node
from .._model import Problem
from ..spaces import Real
from ..spaces.base import as_pair
from .registry import register

Pair = Sequence[Any] | np.ndarray

_MARGIN = 0.1  # A shifted optimum stays this share of the box's width from each wall.


class Landscape(Node):
    """`formula(rotation (x - centre) + argmin)`: the formula with its optimum moved to `centre`.

    Attributes:
        argmin: Where the plain formula has its optimum, in every coordinate.
    """

    formula: Callable[..., Array]
    argmin: Any
    centre: Any = None
    rotation: Any = None

    def __call__(self, x: Any, **noise: Any) -> Array:
        x = jnp.asarray(x, float)
        if self.centre is None and self.rotation is None:
            return self.formula(x, **noise)
        offset = x - self.optimum_at
        if self.rotation is not None:
            offset = jnp.matmul(self.rotation, offset, precision=jax.lax.Precision.HIGHEST)
        return self.formula(offset + self.argmin, **noise)

    @property
    def optimum_at(self) -> Any:
        """Where the optimum is: a (D,) point, or one number for every coordinate."""
        return self.argmin if self.centre is None else self.centre


class Builder(Protocol):
    """What `problems.sphere` and its kind take."""

    def __call__(
        self,
        dim: int,
        *,
        bounds: Pair | None = None,
        start: Pair | None = None,
        shift: int | None = None,
        rotate: int | None = None,
    ) -> Problem: ...


_ARGUMENTS = """

    Args:
        dim: The number of coordinates.
        bounds: `(low, high)`; by default the usual box, ±{edge}.
        start: `(low, high)`, where the swarm begins.
        shift: A seed. The optimum moves to a random point of the box, away from the walls.
        rotate: A seed. The function is turned about its optimum by a random orthogonal matrix.
"""


def landscape(
    formula: Callable[..., Array],
    edge: float,
    argmin: float = 0.0,
    noisy: bool = False,
    least: int = 1,
) -> Builder:
    """Register the test problem of a formula whose global minimum, over all of space, is 0.

    Args:
        formula: A function of a (D,) point. The problem takes its name and docstring.
        edge: The usual box is ±edge.
        argmin: The optimum's place in every coordinate.
        noisy: The formula takes `key=`.
        least: The fewest dimensions.
    """
    name = formula.__name__.lstrip("_")

    def build(
        dim: int,
        *,
        bounds: Pair | None = None,
        start: Pair | None = None,
        shift: int | None = None,
        rotate: int | None = None,
    ) -> Problem:
        dim = checks.count(f"{name}: dim", dim, least)
        low, high = (-edge, edge) if bounds is None else as_pair(f"{name}: bounds", bounds)
        space = Real(low, high, shape=dim, start=start)
        rotation = None if rotate is None else random_rotation(rotate, dim)
        objective = Landscape(formula, np.float64(argmin), None, rotation)
        # Bounds that leave the formula's optimum out have a best value that is not known.
        known = checks.is_traced(space) or np.all((space.low <= argmin) & (argmin <= space.high))
        problem = Problem(objective, space, noisy=noisy, optimum=0.0 if known else None, name=name)
        return problem if shift is None else shifted(problem, shift)

    build.__name__ = build.__qualname__ = name
    build.__doc__ = (formula.__doc__ or "").rstrip() + _ARGUMENTS.format(edge=edge)
    return register(build)


def _generator(name: str, seed: Any) -> np.random.RandomState:
    # NumPy freezes this generator's stream, so a seed names the same problem for good.
    return np.random.RandomState([checks.count(f"{name} (a seed)", seed, minimum=0), len(name)])


def random_rotation(seed: Any, dim: int) -> np.ndarray:
    """A uniformly distributed orthogonal matrix."""
    capacity.check_coordinates(f"rotate with dim = {dim}", dim * dim)
    q, r = np.linalg.qr(_generator("rotate", seed).standard_normal((dim, dim)))
    return q * np.sign(np.diag(r))


def shifted(problem: Problem, seed: int) -> Problem:
    """A built-in test function with its optimum moved, by a different amount in each coordinate."""
    if not isinstance(problem.objective, Landscape):
        raise ValueError(
            f"{problem.name or 'this problem'} is not a test function that can be shifted"
        )
    space = problem.space
    share = _generator("shift", seed).uniform(_MARGIN, 1 - _MARGIN, problem.dim)
    centre = space.low + share * (space.high - space.low)
    return problem.replace(objective=problem.objective.replace(centre=centre), optimum=0.0)
