"""Test problems with several objectives, and their Pareto fronts.

ZDT is by Zitzler, Deb and Thiele, and DTLZ by Deb, Thiele, Laumanns and Zitzler.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._base import checks
from .._base.pytree import Node
from .._base.trigonometry import sin_pi, sin_pi_squared
from .._model import Problem
from ..spaces import Real
from .registry import register

_ZDT6_LEAST = 0.2807753191  # The minimum of its first objective.
_ZDT3_PIECES = (
    (0.0, 0.0830015349),
    (0.1822287800, 0.2577623634),
    (0.4093136748, 0.4538821041),
    (0.6183967944, 0.6525117038),
    (0.8233317983, 0.8518328654),
)


class _Objectives(Node):
    """A vector objective that knows its front."""

    def __call__(self, x: Array) -> Array:
        raise NotImplementedError

    def space(self, dim: int) -> Real:
        return Real(0, 1, dim)

    def front(self, points: int) -> np.ndarray:
        raise NotImplementedError


def _curve(f2: Callable[[Any], Any], points: int, *pieces: tuple[float, float]) -> np.ndarray:
    counts = map(len, np.array_split(np.arange(points), len(pieces)))
    f1 = np.concatenate([np.linspace(*ends, n) for ends, n in zip(pieces, counts, strict=True)])
    return np.stack([f1, f2(f1)], 1)


class _Zdt1(_Objectives):
    def __call__(self, x: Array) -> Array:
        g = 1 + 9 * x[1:].mean()
        return jnp.stack([x[0], g - jnp.sqrt(x[0] * g)])

    def front(self, points: int) -> np.ndarray:
        return _curve(lambda f1: 1 - np.sqrt(f1), points, (0, 1))


class _Zdt2(_Objectives):
    def __call__(self, x: Array) -> Array:
        g = 1 + 9 * x[1:].mean()
        return jnp.stack([x[0], g - x[0] ** 2 / g])

    def front(self, points: int) -> np.ndarray:
        return _curve(lambda f1: 1 - f1**2, points, (0, 1))


class _Zdt3(_Objectives):
    def __call__(self, x: Array) -> Array:
        g = 1 + 9 * x[1:].mean()
        return jnp.stack([x[0], g - jnp.sqrt(x[0] * g) - x[0] * sin_pi(10 * x[0])])

    def front(self, points: int) -> np.ndarray:
        return _curve(lambda f: 1 - np.sqrt(f) - f * np.sin(10 * np.pi * f), points, *_ZDT3_PIECES)


class _Zdt4(_Zdt1):
    def space(self, dim: int) -> Real:
        return Real([0] + [-5] * (dim - 1), [1] + [5] * (dim - 1))

    def __call__(self, x: Array) -> Array:
        g = 1 + (x[1:] ** 2 + 20 * sin_pi_squared(2 * x[1:])).sum()
        return jnp.stack([x[0], g - jnp.sqrt(x[0] * g)])


class _Zdt6(_Objectives):
    def __call__(self, x: Array) -> Array:
        f1 = 1 - jnp.exp(-4 * x[0]) * sin_pi_squared(6 * x[0]) ** 3
        g = 1 + 9 * jnp.sqrt(jnp.sqrt(x[1:].mean()))
        return jnp.stack([f1, g - f1**2 / g])

    def front(self, points: int) -> np.ndarray:
        return _curve(lambda f1: 1 - f1**2, points, (_ZDT6_LEAST, 1))


class _Dtlz2(_Objectives):
    objectives: int

    def __call__(self, x: Array) -> Array:
        angles, rest = x[: self.objectives - 1] / 2, x[self.objectives - 1 :]
        radius, values = 1 + ((rest - 0.5) ** 2).sum(), []
        for sine, cosine in zip(sin_pi(angles), sin_pi(0.5 - angles), strict=True):
            values.append(radius * sine)
            radius *= cosine
        return jnp.stack([radius, *reversed(values)])

    def front(self, points: int) -> np.ndarray:
        """The finest even lattice on the simplex with no more points, projected on the sphere."""
        bars, steps = self.objectives - 1, 1
        while math.comb(steps + 1 + bars, bars) <= points:
            steps += 1
        cuts = np.array(list(itertools.combinations(range(steps + bars), bars)))
        lattice = np.diff(cuts, axis=1, prepend=-1, append=steps + bars) - 1
        return lattice / np.linalg.norm(lattice, axis=1, keepdims=True)


def _problem(name: str, objective: _Objectives, dim: int, least: int = 2) -> Problem:
    return Problem(objective, objective.space(checks.count(f"{name}: dim", dim, least)), name=name)


@register
def zdt1(dim: int = 30) -> Problem:
    """Two objectives with a convex front, `f2 = 1 - sqrt(f1)`."""
    return _problem("zdt1", _Zdt1(), dim)


@register
def zdt2(dim: int = 30) -> Problem:
    """Two objectives with a concave front, `f2 = 1 - f1^2`."""
    return _problem("zdt2", _Zdt2(), dim)


@register
def zdt3(dim: int = 30) -> Problem:
    """Two objectives with a front in five pieces."""
    return _problem("zdt3", _Zdt3(), dim)


@register
def zdt4(dim: int = 10) -> Problem:
    """The front of `zdt1`, behind many local fronts."""
    return _problem("zdt4", _Zdt4(), dim)


@register
def zdt6(dim: int = 10) -> Problem:
    """Two objectives with a concave front that the box covers unevenly."""
    return _problem("zdt6", _Zdt6(), dim)


@register
def dtlz2(dim: int = 10, *, objectives: int = 3) -> Problem:
    """Any number of objectives, whose front is the positive part of the unit sphere."""
    objectives = checks.count("dtlz2: objectives", objectives, 2)
    return _problem("dtlz2", _Dtlz2(objectives), dim, objectives)


def reference_front(problem: Problem, points: int = 1000) -> np.ndarray | None:
    """(K, M) values along a built-in problem's Pareto front, or None if it is not known.

    It is not known once the problem has been given another box, constraints or `maximize`.

    Args:
        problem: Any problem.
        points: About how many points to return.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem = {problem!r} is not a Problem; pass one such as problems.zdt1()")
    points, objective = checks.count("points", points), problem.objective
    if not isinstance(objective, _Objectives) or problem.maximize:
        return None
    if problem.inequalities is not None or problem.equalities is not None:
        return None
    usual, space = objective.space(problem.dim), problem.space
    if not isinstance(space, Real) or not np.array_equal(space.limits(), usual.limits()):
        return None
    return objective.front(points)
